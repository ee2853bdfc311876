"""Finds cuts that one school's calls violate, by ever dearer means."""

import math
from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Mask
from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.solvers.bound.covering import Covering, Task
from bellbench_solvers.routing.solvers.bound.packing import greedy_clique_weight, trips_by_seats
from bellbench_solvers.routing.solvers.bound.rounding import MIN_VIOLATION, UNIT, Cut, most_violated
from bellbench_solvers.routing.solvers.bound.school import School
from bellbench_solvers.routing.solvers.bound.trees import ascend, tree_cut
from bellbench_solvers.routing.solvers.bound.whole_trips import WholeTrips

_MAX_PAIRED = 600  # stops in a table of pairs. What some of the stops need, all of them do
_MAX_SUBSETS, _MAX_TREES = 64, 4  # tried in one round
_MAX_PRICED_STOPS, _MAX_PRICED_SEATS = 150, 5000
_LONG_TRIP, _MAX_PRICED_TRIP = 8, 20  # stops
_DEEP = 0.7  # of the violation that is possible


class Means(IntEnum):
    POOL = 0
    PACKING = 1
    TREES = 2
    COLUMNS = 3
    WEIGHTS = 4
    WHOLE_TRIPS = 5  # only for whole calls


class SchoolCuts:
    """One school's pool of cuts. `calls` always counts its calls from each of `school.origins`."""

    def __init__(self, school: School, run: Run) -> None:
        self.school, self._run = school, run
        self._all = np.ones(len(school.stops), dtype=bool)
        self._pool = np.zeros((0, len(school.origins) + 1), dtype=np.int64)
        self._packed: set[bytes] = set()
        self._provable: dict[bytes, int] = {}  # for a set of stops, the most trips that columns can prove
        self._passed = {means: np.zeros((0, len(school.origins))) for means in Means}

        self._paired = np.arange(0, len(school.stops), math.ceil(len(school.stops) / _MAX_PAIRED))
        between, direct = school.between(self._paired), school.direct[self._paired]
        self._conflicts = self._conflicting_pairs(between)
        self._drives = np.block([[np.minimum(between, between.T), direct[:, None]], [direct, 0]])
        min_trips = self._min_trips(self._all)
        self.buses_alone = max(1, math.ceil(min_trips / school.calls_a_bus))  # if there were no other school
        self._stops_a_trip = len(school.stops) / min_trips
        is_small = len(school.stops) <= _MAX_PRICED_STOPS and school.seats <= _MAX_PRICED_SEATS
        self.can_be_priced = is_small and self._stops_a_trip <= _MAX_PRICED_TRIP

    @cached_property
    def whole_trips(self) -> WholeTrips:
        return WholeTrips(self.school, self._covering)

    def initial(self) -> list[Cut]:
        from_elsewhere = Cut.scaled(1 * (self.school.origins != self.school.node), self.buses_alone)
        cuts = [from_elsewhere, *self._packing_cuts(self._all)]
        self._keep(cuts)
        return cuts

    def separate(self, calls: Floats, dearest: Means) -> Cut | None:
        """A violated cut, by the cheapest means that finds one."""
        searches = (
            self._by_pool,
            self._by_packing,
            self._by_trees,
            self._by_columns,
            self._by_weights,
            self._by_whole_trips,
        )
        for means, search in zip(Means, searches[: dearest + 1], strict=False):
            if (calls > self._passed[means] - 1e-6).all(axis=1).any():  # more calls violate no more cuts
                continue
            for rows in search(calls):
                if self._run.remaining() == 0:
                    return None
                if len(rows) and (cut := most_violated(rows, calls)):
                    return cut
            self._passed[means] = np.vstack([self._passed[means], calls])
        return None

    def reopen(self, calls: Floats) -> bool:
        """Says whether it will try harder on whole calls for which it has found neither trips nor a cut."""
        if not self.can_be_priced or self.whole_trips.suffice(calls) or not self.whole_trips.try_harder():
            return False
        self._passed[Means.WHOLE_TRIPS] = self._passed[Means.WHOLE_TRIPS][:0]
        return True

    @cached_property
    def _covering(self) -> Covering:
        return Covering(self.school, self._run)

    def _keep(self, cuts: list[Cut]) -> Ints:
        """Returns them as rows of the pool."""
        before = len(self._pool)
        if cuts:
            self._pool = np.vstack([self._pool, *(np.append(*cut) for cut in cuts)])
            self._passed[Means.POOL] = self._passed[Means.POOL][:0]
        return self._pool[before:]

    def _by_pool(self, calls: Floats) -> Iterator[Ints]:
        yield self._pool

    def _by_packing(self, calls: Floats) -> Iterator[Ints]:
        new = [stops for stops in self._subsets(calls) if stops.tobytes() not in self._packed]
        self._packed.update(stops.tobytes() for stops in new)
        yield self._keep([cut for stops in new for cut in self._packing_cuts(stops)])

    def _by_trees(self, calls: Floats) -> Iterator[Ints]:
        if self._stops_a_trip > _LONG_TRIP or not self.can_be_priced:
            for stops in [self._all, *self._subsets(calls)][:_MAX_TREES]:
                yield self._keep([self._tree_cut(stops, calls)])

    def _by_columns(self, calls: Floats) -> Iterator[Ints]:
        if self.can_be_priced:
            yield self._keep(self._rounding_cuts(self._all, calls))
            yield self._keep(self._benders_cuts(calls))
            for stops in self._subsets(calls):
                yield self._keep(self._rounding_cuts(stops, calls))

    def _by_weights(self, calls: Floats) -> Iterator[Ints]:
        """Counts some origins' calls as halves: one origin's, or those of the origins with the least time."""
        used = 1 + np.flatnonzero(calls[1:] > 1e-6)
        used = used[np.argsort(self.school.spans[used].sum(axis=1), kind="stable")]
        choices = [*(used[: end + 1] for end in range(len(used))), *used[1:, None]]
        for halves in choices if self.can_be_priced else ():
            yield self._keep(self._weighted_cuts(halves, calls))

    def _by_whole_trips(self, calls: Floats) -> Iterator[Ints]:
        if self.can_be_priced:
            yield from map(self._keep, self.whole_trips.search(calls))

    def _benders_cuts(self, calls: Floats) -> list[Cut]:
        """Cuts if not even fractions of trips for these calls can serve all stops."""
        cuts = []
        for cut in self._covering.solve(Task(self._all, calls, np.ones_like(calls), 0)):
            cuts.append(cut)
            if cut.violation(calls) > _DEEP * self._covering.objective:
                break
        return cuts

    def _rounding_cuts(self, stops: Mask, calls: Floats) -> list[Cut]:
        """Cuts if these stops need more trips than there are whole calls from origins that can serve any."""
        supply = math.floor(calls @ self.school.serves[:, stops].any(axis=1) + MIN_VIOLATION)
        if self._provable.get(stops.tobytes(), stops.sum()) <= supply:
            return []
        cuts = []
        for cut in self._covering.solve(Task(stops, np.zeros_like(calls), np.ones_like(calls), supply)):
            cuts.append(cut)
            if cut.min_calls >= self._covering.objective - MIN_VIOLATION:
                break
        self._provable[stops.tobytes()] = max([supply, *(cut.min_calls for cut in cuts)])
        return cuts

    def _weighted_cuts(self, halves: Ints, calls: Floats) -> list[Cut]:
        """Cuts if the stops need more than the calls' weight, rounded down to a half."""
        weights = np.where(np.isin(np.arange(len(calls)), halves), 0.5, 1.0)
        supply, fraction = divmod(2 * float(weights @ calls), 1)
        if not 0.05 < fraction < 0.95:
            return []
        cuts = []
        for cut in self._covering.solve(Task(self._all, np.zeros_like(calls), weights, supply / 2)):
            cuts.append(cut)
            is_final = math.ceil(2 * cut.rhs / UNIT) >= 2 * self._covering.objective - MIN_VIOLATION
            if is_final and (cut.coefficients[halves] <= 0.505 * UNIT).all():
                break
        return cuts

    def _subsets(self, calls: Floats) -> list[Mask]:
        """The sets of stops that some of the origins in use cannot serve."""
        used = 1 + np.flatnonzero(calls[1:] > 1e-6)
        sizes = sorted(range(1, len(used) + 1), key=lambda size: math.comb(len(used), size))
        some = islice((some for size in sizes for some in combinations(used, size)), _MAX_SUBSETS)
        subsets = (~self.school.serves[list(origins)].any(axis=0) for origins in some)
        return list({stops.tobytes(): stops for stops in subsets if stops[self._paired].any()}.values())

    def _packing_cuts(self, stops: Mask) -> list[Cut]:
        """Enough time for these stops, and enough trips that can reach any of them."""
        time = self._tree_cut(stops)
        trips = max(self._min_trips(stops), time.min_calls)
        return [time, Cut.scaled(1 * self.school.serves[:, stops].any(axis=1), trips)]

    def _tree_cut(self, stops: Mask, calls: Floats | None = None) -> Cut:
        """With penalties, if there are calls to choose them for."""
        nodes = np.flatnonzero(np.append(stops[self._paired], True))
        drives, spans = self._drives[np.ix_(nodes, nodes)], self.school.spans[:, stops]
        penalties = np.zeros(len(nodes), dtype=np.int64)
        if calls is None:  # then the loading of stops that are not in the tree counts too
            spans = spans.max(axis=1, keepdims=True)
        else:
            stops = stops & np.isin(np.arange(len(stops)), self._paired)
            spans, used = self.school.spans[:, stops], calls > 1e-6
            penalties = ascend(drives, np.ascontiguousarray(spans[used]), calls[used])
        return tree_cut(drives, self.school.loading[stops].sum().item(), spans, penalties)

    def _min_trips(self, stops: Mask) -> int:
        paired = stops[self._paired]
        conflicts = self._conflicts[np.ix_(paired, paired)]
        return max(
            trips_by_seats(self.school.pupils[stops], self.school.data.capacity),
            greedy_clique_weight(conflicts, np.ones(len(conflicts), dtype=np.int64)),
        )

    def _conflicting_pairs(self, between: Ints) -> Mask:
        """Whether two stops are too many pupils, or too long a ride in either order, for one trip."""
        school, paired = self.school, self._paired
        pupils, loading = school.pupils[paired], school.loading[paired]
        too_long = loading[:, None] + between + loading + school.direct[paired] > school.ride[paired, None]
        apart = (too_long & too_long.T) | (pupils[:, None] + pupils > school.seats)
        np.fill_diagonal(apart, False)
        return apart
