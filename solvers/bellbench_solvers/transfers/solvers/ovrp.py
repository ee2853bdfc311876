"""The baseline without mixed loads: section 5.1 of Bögl, Doerner and Parragh."""

from itertools import groupby
from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.transfers.algorithms.base import FixedStopsSolver
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.solution import Group
from bellbench_solvers.transfers.algorithms.tours import Tours, Visit, plan_tours


class Ovrp(FixedStopsSolver):
    """Each school alone, as an open vehicle routing problem in OR-Tools."""

    name: ClassVar[str] = "ovrp"

    def connect(self, data: ProblemData, groups: list[Group], run: Run, reserve: float) -> None:
        schools = [list(of_school) for _, of_school in groupby(groups, key=lambda group: group.school)]
        plan_tours(data, schools, _open_routes, run, reserve)


def _open_routes(data: ProblemData, groups: list[Group]) -> Tours:
    """The groups of one school are picked up by buses that start anywhere and end at the school."""
    visits = [Visit(number, group.stop, len(group.pupils)) for number, group in enumerate(groups)]
    tours = Tours(data, groups, visits, last_stop=data.school_stop[groups[0].school])
    ends = [tours.model.End(bus) for bus in range(tours.model.vehicles())]
    for number, group in enumerate(groups):
        if group.direct:
            tours.model.NextVar(tours.index(number)).SetValues([tours.index(number), *ends])
    return tours
