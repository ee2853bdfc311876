"""The solver `bcp`: the search of `bound`, whose dives here go on to the end and become plans."""

from contextlib import suppress
from copy import copy
from typing import ClassVar

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.base import RoutingSolver
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.incumbent import Incumbent
from bellbench_solvers.routing.algorithms.trips import Trip, is_feasible, make_trip
from bellbench_solvers.routing.solvers.bound.cuts import SchoolCuts
from bellbench_solvers.routing.solvers.bound.search import Finished, Search, compile_kernels


class Bcp(RoutingSolver):
    """Branches, cuts and prices: plans from column generation, with the bound that proves them."""

    name: ClassVar[str] = "bcp"
    takes_start: ClassVar[bool] = True

    def warm_up(self) -> None:
        compile_kernels()

    def solve_data(self, data: ProblemData, run: Run) -> None:
        incumbent = Incumbent(data, run)
        shorter = copy(run)  # so that time is left to match the last trips
        shorter.time_limit -= run.elapsed() + min(0.02 * run.time_limit, 0.5)
        search, trips = Search(data, shorter), _Trips(data, incumbent)
        with suppress(Finished):
            search.start()
            for school in search.schools:
                trips.share_with(school)
            _improve(search, trips, incumbent)
        trips.match()
        search.report()


class _Trips:
    """Each school's latest trips. A school that cannot be priced keeps those of the first plan."""

    def __init__(self, data: ProblemData, incumbent: Incumbent) -> None:
        self._data, self._incumbent = data, incumbent
        self._of: dict[int, list[Trip]] = {}
        for bus in incumbent.buses:
            for trip in bus:
                self._of.setdefault(trip.school, []).append(trip)

    def share_with(self, cuts: SchoolCuts) -> None:
        if cuts.can_be_priced and cuts.school.node in self._of:
            number = {stop: at for at, stop in enumerate(cuts.school.stops.tolist())}
            trips = self._of[cuts.school.node]
            cuts.whole_trips.remember([tuple(number[stop] for stop in trip.stops) for trip in trips])

    def settle(self, cuts: SchoolCuts, calls: Floats) -> Floats:
        """Finds the school's trips for these calls or a few more, and returns the calls that they need."""
        found = cuts.whole_trips.complete(calls) if cuts.can_be_priced else None
        if found is None:
            return calls
        trips = [make_trip(self._data, cuts.school.stops[list(stops)].tolist()) for stops in found.trips]
        if all(is_feasible(self._data, trip) for trip in trips):  # pricing is a relaxation
            self._of[cuts.school.node] = trips
        return found.calls.astype(float)

    def match(self) -> None:
        if len(self._of) == len(self._data.stops_of):
            self._incumbent.consider([trip for trips in self._of.values() for trip in trips], [])
            self._incumbent.offer()


def _improve(search: Search, trips: _Trips, incumbent: Incumbent) -> None:
    search.cut()
    while search.bound < incumbent.rank[0]:
        if search.dive(incumbent.rank[0] - 1, trips.settle):
            trips.match()
        if search.bound < incumbent.rank[0] and (flow := search.branch()) and search.is_final(flow):
            for school, calls in zip(search.schools, flow, strict=True):
                trips.settle(school, calls)
            return
        search.cut()
