"""Joins one school's trips by the savings method of Clarke and Wright."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from bellbench.solvers.routing.district import District
from bellbench.solvers.routing.trips import Trip, is_allowed

_MOST_AT_ONCE = 500  # trips whose pairs are held in a table
_CANDIDATES = 12  # successors tried for a trip in one round


def join_trips(
    district: District, trips: Sequence[Trip], return_weight: float = 0.5, longest: float = math.inf
) -> list[Trip]:
    """Joins trips end to start until no two fit together, or until they would span more than `longest`.

    `return_weight` is the share of the empty drive out to a trip's first stop that counts as saved.
    """
    joined = []
    for group in neighbourhoods(district, trips, _MOST_AT_ONCE):
        count = math.inf
        while 1 < len(group) < count:
            count, group = len(group), _join_round(district, group, return_weight, longest)
        joined += group
    return joined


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


def _join_round(district: District, trips: list[Trip], return_weight: float, longest: float) -> list[Trip]:
    by_first = {trip.stops[0]: trip for trip in trips}
    by_last = {trip.stops[-1]: trip for trip in trips}
    for last, first, extra in _candidates(district, trips, return_weight, longest):
        if last not in by_last or first not in by_first:
            continue
        front, back = by_last[last], by_first[first]
        pupils, span = front.pupils + back.pupils, front.span + back.span + extra
        if front is not back and span <= longest and is_allowed(district, front.stops[0], pupils, span):
            del by_last[last], by_first[first]
            both = Trip(front.school, front.stops + back.stops, pupils, span)
            by_first[both.stops[0]] = by_last[both.stops[-1]] = both
    return list(by_first.values())


def _candidates(
    district: District, trips: list[Trip], return_weight: float, longest: float
) -> Iterator[tuple[int, int, float]]:
    """A trip's last stop, another's first, and what joining them adds to their spans. Best saving first."""
    school = trips[0].school
    firsts, lasts = np.array([trip.stops[0] for trip in trips]), np.array([trip.stops[-1] for trip in trips])
    pupils, spans = np.array([trip.pupils for trip in trips]), np.array([trip.span for trip in trips])
    extra = district.drive(lasts[:, None], firsts) - district.drive(lasts, school)[:, None]
    limits = np.array([min(longest, district.longest_span(trip.stops[0], trip.pupils)) for trip in trips])
    fits = (pupils[:, None] + pupils <= district.capacity) & (extra + spans <= (limits - spans + 1)[:, None])
    np.fill_diagonal(fits, False)
    loss = np.where(fits, extra - return_weight * district.drive(school, firsts), np.inf)
    backs = np.argsort(loss, axis=1, kind="stable")[:, :_CANDIDATES]
    fronts = np.broadcast_to(np.arange(len(trips))[:, None], backs.shape)
    kept = fits[fronts, backs]
    fronts, backs = fronts[kept], backs[kept]
    order = np.argsort(loss[fronts, backs], kind="stable")
    fronts, backs = fronts[order], backs[order]
    return zip(lasts[fronts].tolist(), firsts[backs].tolist(), extra[fronts, backs].tolist(), strict=True)
