"""The baseline with mixed loads and no transfers: section 5.2 of Bögl, Doerner and Parragh."""

from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.base import FixedStopsSolver
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.solution import Group
from bellbench_solvers.transfers.algorithms.tours import UNITS, Tours, Visit, plan_tours


class Darp(FixedStopsSolver):
    """All schools at once, as pickup and delivery in OR-Tools."""

    name: ClassVar[str] = "darp"

    def connect(self, data: ProblemData, groups: list[Group], run: Run, reserve: float) -> None:
        plan_tours(data, [groups], _pickup_and_delivery, run, reserve)


def _pickup_and_delivery(data: ProblemData, groups: list[Group]) -> Tours:
    """Each group is picked up and delivered by one bus, which gets to school within the school's window."""
    visits = [
        Visit(number, stop, sign * len(group.pupils))
        for number, group in enumerate(groups)
        for stop, sign in ((group.stop, 1), (data.school_stop[group.school], -1))
    ]
    tours = Tours(data, groups, visits, last_stop=None)
    model, time = tours.model, tours.time
    for number, group in enumerate(groups):
        pickup, delivery = tours.index(2 * number), tours.index(2 * number + 1)
        model.AddPickupAndDelivery(pickup, delivery)
        model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(delivery))
        opens, closes = (round(max(0, times[group.school]) * UNITS) for times in (data.opens, data.closes))
        time.CumulVar(delivery).SetRange(opens, closes)
        if group.direct:
            model.NextVar(pickup).SetValues([pickup, delivery])
    return tours
