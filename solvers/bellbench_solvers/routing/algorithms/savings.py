"""Joins one school's trips by the savings method of Clarke and Wright."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.routing.algorithms.data import SLACK, District
from bellbench_solvers.routing.algorithms.trips import Trip, is_allowed

_MAX_AT_ONCE = 500  # trips whose pairs are held in a table
_CANDIDATES = 12  # successors tried for a trip in one round


@dataclass(frozen=True)
class Savings:
    return_weight: float = 0.5  # the share of the empty drive out to a trip's first stop that a join saves
    longest: float = math.inf  # span of a joined trip
    most_extra: float = math.inf  # seconds of driving that a join may add

    def join(self, district: District, trips: Sequence[Trip]) -> list[Trip]:
        """Joins trips end to start until no two fit together."""
        joined = []
        for group in neighbourhoods(district, trips, _MAX_AT_ONCE):
            count = math.inf
            while 1 < len(group) < count:
                count, group = len(group), self._round(district, group)
            joined += group
        return joined

    def _round(self, district: District, trips: list[Trip]) -> list[Trip]:
        by_first = {trip.stops[0]: trip for trip in trips}
        by_last = {trip.stops[-1]: trip for trip in trips}
        for last, first, extra in self._candidates(district, trips):
            if last not in by_last or first not in by_first or by_last[last] is by_first[first]:
                continue
            front, back = by_last[last], by_first[first]
            pupils, span = front.pupils + back.pupils, front.span + back.span + extra
            if span <= self.longest and is_allowed(district, front.stops[0], pupils, span):
                del by_last[last], by_first[first]
                both = Trip(front.school, front.stops + back.stops, pupils, span)
                by_first[both.stops[0]] = by_last[both.stops[-1]] = both
        return list(by_first.values())

    def _candidates(self, district: District, trips: list[Trip]) -> Iterator[tuple[int, int, float]]:
        """A trip's last stop, another's first, and what joining them adds to their spans. Best first."""
        school = trips[0].school
        firsts, lasts = np.array([(trip.stops[0], trip.stops[-1]) for trip in trips]).T
        pupils, spans = np.array([(trip.pupils, trip.span) for trip in trips]).T
        extra = district.drive(lasts[:, None], firsts) - district.drive(lasts, school)[:, None]
        limits = np.minimum(
            [district.longest_span(trip.stops[0], trip.pupils) for trip in trips], self.longest
        )
        fits = (pupils[:, None] + pupils <= district.capacity) & (extra <= self.most_extra)
        fits &= extra + spans <= (limits - spans + SLACK)[:, None]
        np.fill_diagonal(fits, False)
        loss = np.where(fits, extra - self.return_weight * district.drive(school, firsts), np.inf)
        fronts, backs = _cheapest_pairs(loss)
        return zip(lasts[fronts].tolist(), firsts[backs].tolist(), extra[fronts, backs].tolist(), strict=True)


def neighbourhoods(district: District, trips: Sequence[Trip], most: int) -> Iterator[list[Trip]]:
    """Halves the trips, between two that start far apart, until no group has more than `most`."""
    if len(trips) <= most:
        yield list(trips)
        return
    firsts = [trip.stops[0] for trip in trips]
    from_one_end = district.drive(firsts[district.drive(firsts[0], firsts).argmax()], firsts)
    along = np.argsort(from_one_end - district.drive(firsts[from_one_end.argmax()], firsts), kind="stable")
    for half in np.array_split(along, 2):
        yield from neighbourhoods(district, [trips[number] for number in half], most)


def _cheapest_pairs(loss: Floats) -> tuple[Ints, Ints]:
    """Rows and columns of the few least finite entries of each row, all in rising order."""
    columns = np.argsort(loss, axis=1, kind="stable")[:, :_CANDIDATES].ravel()
    rows = np.repeat(np.arange(len(loss)), len(columns) // len(loss))
    order = np.argsort(loss[rows, columns], kind="stable")[: np.isfinite(loss[rows, columns]).sum()]
    return rows[order], columns[order]
