"""The baseline without mixed loads: section 5.1 of Bögl, Doerner and Parragh."""

from itertools import groupby
from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.fixed_stops import FixedStopsSolver
from bellbench_solvers.transfers.algorithms.solution import Party
from bellbench_solvers.transfers.algorithms.tours import Call, Tours, plan_tours


class Ovrp(FixedStopsSolver):
    """Each school alone, as an open vehicle routing problem in OR-Tools."""

    name: ClassVar[str] = "ovrp"

    def connect(self, layout: Layout, parties: list[Party], run: Run, reserve: float) -> None:
        schools = [list(of_school) for _, of_school in groupby(parties, key=lambda party: party.school)]
        plan_tours(layout, schools, _open_routes, run, reserve)


def _open_routes(layout: Layout, parties: list[Party]) -> Tours:
    calls = [Call(number, party.stop, len(party.pupils)) for number, party in enumerate(parties)]
    tours = Tours(layout, parties, calls, last_stop=layout.goal[parties[0].school])
    ends = [tours.model.End(bus) for bus in range(tours.model.vehicles())]
    for number, party in enumerate(parties):
        if party.direct:
            tours.model.NextVar(tours.index(number)).SetValues([tours.index(number), *ends])
    return tours
