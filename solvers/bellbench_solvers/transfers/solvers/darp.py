"""The baseline with mixed loads and no transfers: section 5.2 of Bögl, Doerner and Parragh."""

from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.fixed_stops import FixedStopsSolver
from bellbench_solvers.transfers.algorithms.solution import Party
from bellbench_solvers.transfers.algorithms.tours import UNITS, Call, Tours, plan_tours


class Darp(FixedStopsSolver):
    """All schools at once, as pickup and delivery in OR-Tools."""

    name: ClassVar[str] = "darp"

    def connect(self, layout: Layout, parties: list[Party], run: Run, reserve: float) -> None:
        plan_tours(layout, [parties], _pickup_and_delivery, run, reserve)


def _pickup_and_delivery(layout: Layout, parties: list[Party]) -> Tours:
    calls = [
        Call(number, stop, sign * len(party.pupils))
        for number, party in enumerate(parties)
        for stop, sign in ((party.stop, 1), (layout.goal[party.school], -1))
    ]
    tours = Tours(layout, parties, calls, last_stop=None)
    model, time = tours.model, tours.time
    for number, party in enumerate(parties):
        pickup, delivery = tours.index(2 * number), tours.index(2 * number + 1)
        model.AddPickupAndDelivery(pickup, delivery)
        model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(delivery))
        opens, closes = (
            round(max(0, times[party.school]) * UNITS) for times in (layout.opens, layout.closes)
        )
        time.CumulVar(delivery).SetRange(opens, closes)
        if party.direct:
            model.NextVar(pickup).SetValues([pickup, delivery])
    return tours
