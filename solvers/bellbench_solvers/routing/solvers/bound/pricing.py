"""Pricing: given a price for each stop, the highest prize that one trip from each origin can collect.

Labels grow backwards from the school, in the order of their loads. They are ng-routes (Baldacci, Mingozzi and
Roberti, 2011): a label remembers a stop only while that stays among the neighbours of the stops that it
passes, and may not return to one that it remembers. Every real trip is such a route, so the result is an
upper bound. A trip also pays the penalty of each subset-row cut for every second stop that it has of its
three.

A label is dropped if another has no more load, span or memory, and no less prize even after the penalties
that only that one may yet pay. It is also dropped if a knapsack of the seats left cannot lift it above what
is known already. All arithmetic is in whole numbers.
"""

from typing import NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import NONE, Ints
from bellbench_solvers.core.kernels import kernel

MAX_SUBSET_ROWS = 62  # the bits of a whole number
# The columns of the table of labels. `_ODD` has a bit for each subset-row cut, and the last two chain the
# labels of one load, and those kept at one stop.
_PARENT, _STOP, _SPAN, _PRIZE, _MEMORY, _ODD, _NEXT, _KEPT = range(8)
# For a stop, a memory and a bucket of spans: the label of the highest prize up to there, and its figures.
_HOLDER, _TOP, _AT = range(3)
_SCANS_A_LABEL = 64  # comparisons that take about as long as making a label


class Network(NamedTuple):
    """A school's stops, as in `School`."""

    arcs: Ints  # the loading at a stop and the drive from it. The last column is the school
    pupils: Ints
    ride: Ints
    reach: Ints
    unloading: Ints  # for each load, what it takes from `reach` and from `ride`
    horizon: int  # a span that few good trips exceed


class Prices(NamedTuple):
    stops: Ints
    subsets: Ints  # for each stop, a bit for each subset-row cut that has it
    penalties: Ints  # of those cuts


class Effort(NamedTuple):
    neighbours: int
    buckets: int  # into which spans are sorted for the test of dominance
    is_exact: bool  # if not, that test ignores memories, penalties and differences within a bucket
    max_labels: int


@kernel(allocates=True)
def price(network: Network, prices: Prices, best: Ints, effort: Effort) -> tuple[bool, Ints, Ints]:
    """Raises `best` to each origin's highest prize, unless the labels run out.

    Returns whether they sufficed; for each origin and first stop, the best label that exceeds what `best`
    was, or NONE; and the labels.
    """
    arcs, pupils, reach, unloading = network.arcs, network.pupils, network.reach, network.unloading
    count, seats, last = len(pupils), len(unloading) - 1, effort.buckets - 1
    width = 1 + network.horizon // effort.buckets
    near, slots = _neighbours(network, prices.stops, effort.neighbours)
    knapsack, to_beat = _knapsack(pupils, prices.stops, seats), _to_beat(reach, best, width, effort.buckets)
    known, found = best.copy(), np.full(reach.shape, NONE)
    labels = np.empty((effort.max_labels + count, 8), np.int64)
    first_at_load, last_kept = np.full(seats + 1, NONE), np.full(count, NONE)
    heeded = (1 << effort.neighbours) - 1 if effort.is_exact else 0  # the memory that dominance heeds
    penalties = prices.penalties[: len(prices.penalties) if effort.is_exact else 0]  # and the penalties
    row_of = np.full((count, heeded + 1), NONE)
    tops, rows = np.empty((row_of.size, effort.buckets, 3), np.int64), 0
    first_at_load[0], made, scans, empty = 0, 1, 0, labels[0]
    empty[_STOP], empty[_NEXT] = count, NONE
    empty[_SPAN] = empty[_PRIZE] = empty[_MEMORY] = empty[_ODD] = 0

    for load in range(seats + 1):
        rows = _enter_all(tops, row_of, rows, labels, first_at_load[load] if load else NONE, width)
        following = first_at_load[load]
        while following != NONE:
            at, following = following, labels[following, _NEXT]
            label = labels[at]
            stop, span, prize, memory = label[_STOP], label[_SPAN], label[_PRIZE], label[_MEMORY]
            if load:
                bucket = min(span // width, last)
                rival = _rival(tops, row_of[stop], memory & heeded, bucket, at, prize, span, effort.is_exact)
                is_dominated, compared = _is_dominated(labels, at, rival, last_kept[stop], penalties)
                scans += compared
                if is_dominated:
                    continue
                label[_KEPT], last_kept[stop] = last_kept[stop], at
                if prize > to_beat[stop, bucket]:
                    _record(labels, at, span + unloading[load, 0], reach, known, best, found)
            if made + scans // _SCANS_A_LABEL >= effort.max_labels:
                return False, found, labels
            for before in range(count):
                more, longer = load + pupils[before], span + arcs[before, stop]
                if (
                    more > seats
                    or prices.stops[before] == 0
                    or before == stop
                    or memory & slots[stop, before]
                    or longer + unloading[more, 1] > network.ride[before]
                    or longer > reach[0, before]
                ):
                    continue
                bucket, odd = min(longer // width, last), label[_ODD] ^ prices.subsets[before]
                paid = _penalty(label[_ODD] & prices.subsets[before], prices.penalties)
                higher = prize + prices.stops[before] - paid
                if higher + knapsack[seats - more] <= to_beat[before, bucket]:
                    continue
                kept = _memory_at(before, stop, memory, near, slots)
                rival = _rival(
                    tops, row_of[before], kept & heeded, bucket, NONE, higher, longer, effort.is_exact
                )
                if rival != NONE and _outweighs(labels[rival], higher, odd, penalties):
                    continue
                new = labels[made]
                new[_PARENT], new[_STOP], new[_SPAN], new[_PRIZE] = at, before, longer, higher
                new[_MEMORY], new[_ODD], new[_NEXT] = kept, odd, first_at_load[more]
                first_at_load[more] = made
                made += 1
    return True, found, labels


def trip_of(labels: Ints, label: int) -> tuple[int, ...]:
    stops = []
    while label:
        stops.append(labels.item(label, _STOP))
        label = labels.item(label, _PARENT)
    return tuple(stops)


def prizes_of(labels: Ints, found: Ints) -> Ints:
    return np.where(found == NONE, NONE, labels[np.maximum(found, 0), _PRIZE])


@kernel(inner=True, inline=True)
def _memory_at(before: int, stop: int, memory: int, near: Ints, slots: Ints) -> int:
    kept = slots[before, stop]
    for slot in range(near.shape[1] if memory else 0):
        kept |= slots[before, near[stop, slot]] * (memory >> slot & 1)
    return kept


@kernel(inner=True)
def _record(labels: Ints, at: int, span: int, reach: Ints, known: Ints, best: Ints, found: Ints) -> None:
    """Keeps the label for each origin that has time for it and has no better one."""
    stop, prize = labels[at, _STOP], labels[at, _PRIZE]
    for origin in range(len(best)):
        holder = found[origin, stop]
        if span <= reach[origin, stop] and prize > (
            known[origin] if holder == NONE else labels[holder, _PRIZE]
        ):
            found[origin, stop], best[origin] = at, max(best[origin], prize)


@kernel(inner=True)
def _enter_all(tops: Ints, row_of: Ints, rows: int, labels: Ints, at: int, width: int) -> int:
    """Enters the labels of one load in `tops`. Returns how many of its rows are then in use."""
    while at != NONE:
        stop, prize, span = labels[at, _STOP], labels[at, _PRIZE], labels[at, _SPAN]
        memory = labels[at, _MEMORY] & (row_of.shape[1] - 1)
        if row_of[stop, memory] == NONE:
            row_of[stop, memory] = rows
            for bucket in range(tops.shape[1]):
                tops[rows, bucket, _TOP] = -(2**62)
            rows += 1
        row = tops[row_of[stop, memory]]
        for bucket in range(min(span // width, len(row) - 1), len(row)):
            if row[bucket, _TOP] > prize or (row[bucket, _TOP] == prize and row[bucket, _AT] <= span):
                break
            row[bucket, _HOLDER], row[bucket, _TOP], row[bucket, _AT] = at, prize, span
        at = labels[at, _NEXT]
    return rows


@kernel(inner=True, inline=True)
def _rival(
    tops: Ints, row_of: Ints, memory: int, bucket: int, label: int, prize: int, span: int, is_exact: bool
) -> int:
    """Another label that dominates this one but for penalties, or NONE. It tries each part of the memory."""
    part = 0
    while True:
        row = row_of[part]
        if row != NONE and tops[row, bucket, _TOP] >= prize and tops[row, bucket, _HOLDER] != label:
            if not is_exact or tops[row, bucket, _AT] <= span:
                return tops[row, bucket, _HOLDER]
            if bucket and tops[row, bucket - 1, _TOP] >= prize:
                return tops[row, bucket - 1, _HOLDER]
        if part == memory:
            return NONE
        part = (part - memory) & memory


@kernel(inner=True, inline=True)
def _is_dominated(labels: Ints, at: int, first: int, other: int, penalties: Ints) -> tuple[bool, int]:
    """By its `first` rival, or by one kept at its stop from `other` back; and how many of those it tried."""
    label, compared = labels[at], 0
    if first == NONE or _outweighs(labels[first], label[_PRIZE], label[_ODD], penalties):
        return first != NONE, 0
    while other != NONE:
        rival, compared = labels[other], compared + 1
        is_ahead = rival[_PRIZE] >= label[_PRIZE] and rival[_SPAN] <= label[_SPAN]
        if (
            is_ahead
            and not rival[_MEMORY] & ~label[_MEMORY]
            and _outweighs(rival, label[_PRIZE], label[_ODD], penalties)
        ):
            return True, compared
        other = rival[_KEPT]
    return False, compared


@kernel(inner=True, inline=True)
def _outweighs(rival: Ints, prize: int, odd: int, penalties: Ints) -> bool:
    return rival[_PRIZE] - _penalty(rival[_ODD] & ~odd, penalties) >= prize


@kernel(inner=True, inline=True)
def _penalty(cuts: int, penalties: Ints) -> int:
    total, cut = 0, 0
    while cuts and cut < len(penalties):
        total += penalties[cut] * (cuts & 1)
        cuts, cut = cuts >> 1, cut + 1
    return total


@kernel(inner=True, allocates=True)
def _neighbours(network: Network, prices: Ints, size: int) -> tuple[Ints, Ints]:
    """Each stop's nearest that a trip could serve before and after it, and each one's bit in a memory."""
    arcs, pupils, count = network.arcs, network.pupils, len(prices)
    near, slots = np.full((count + 1, size), NONE), np.full((count + 1, count + 1), 0)
    for stop in range(count):
        for slot in range(size):
            nearest, least = NONE, 0
            for other in range(count):
                apart = arcs[stop, other] + arcs[other, stop]
                fits = 2 * pupils[other] + pupils[stop] < len(network.unloading)
                is_free = prices[other] > 0 and other != stop and not slots[stop, other]
                if fits and is_free and (nearest == NONE or apart < least):
                    nearest, least = other, apart
            if nearest != NONE:
                near[stop, slot], slots[stop, nearest] = nearest, 1 << slot
    return near, slots


@kernel(inner=True, allocates=True)
def _knapsack(pupils: Ints, prices: Ints, seats: int) -> Ints:
    """The highest prize that each number of seats can hold."""
    most = np.full(seats + 1, 0)
    for stop in range(len(prices)):
        for free in range(seats, pupils[stop] - 1, -1):
            most[free] = max(most[free], most[free - pupils[stop]] + prices[stop])
    return most


@kernel(inner=True, allocates=True)
def _to_beat(reach: Ints, best: Ints, width: int, buckets: int) -> Ints:
    """For each stop and bucket of spans, the least `best` among the origins that may still be in time."""
    least = np.full((reach.shape[1], buckets), best[0])
    for origin in range(1, len(best)):
        for stop in range(reach.shape[1]):
            for bucket in range(min(buckets, reach[origin, stop] // width + 1)):
                least[stop, bucket] = min(least[stop, bucket], best[origin])
    return least
