"""Puts the trips of a solution on buses anew, by exact matching at their present times."""

from collections.abc import Iterator

from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.algorithms.matching import Piece, match
from bellbench_solvers.routing.algorithms.timing import time_order


def rematch(district: District, orders: list[list[int]]) -> list[list[int]]:
    trips = [trip for order in orders for trip in _timed_trips(district, order)]
    buses = match(district, [piece for _, piece in trips])
    matched = [[node for number in bus for node in trips[number][0]] for bus in buses]
    return matched if len(matched) <= len(orders) else orders


def _timed_trips(district: District, order: list[int]) -> Iterator[tuple[list[int], Piece]]:
    timing = time_order(district, order)
    assert timing is not None, "the search holds only buses that have a timetable"
    first, aboard = 0, set()
    for position, node in enumerate(order):
        if node < district.stop_count:
            aboard.add(district.school_of.item(node))
            continue
        aboard.remove(node)
        if not aboard:
            piece = Piece(order[first], node, timing.begins[first], timing.ends[position])
            yield order[first : position + 1], piece
            first = position + 1
