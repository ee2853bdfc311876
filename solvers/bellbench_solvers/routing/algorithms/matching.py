"""Puts tasks with fixed times on the fewest buses, and of those with the least deadhead.

Each link from one task to the next saves a bus, so the best buses are a maximum matching of least cost. This
is Model 3 of Wang, Shafahi and Haghani, solved as a flow. A bus that has become free at a school waits in
that school's queue, so there is an arc for each school and task, not for each pair of tasks.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.chains import chains_of
from bellbench_solvers.routing.algorithms.data import SLACK, ProblemData
from bellbench_solvers.routing.algorithms.plans import Solution
from bellbench_solvers.routing.algorithms.timing import time_route
from bellbench_solvers.routing.algorithms.trips import Bus, Trip, rank

_COST_PER_SECOND = 10_000
_MAX_COST = 1e11  # keeps the flow's integers from overflowing, whatever the drives


class Task(NamedTuple):
    """Work that a bus begins and ends empty: a trip, or several with mixed loads."""

    first: int  # nodes
    last: int
    begins: float
    ends: float


class _Links(NamedTuple):
    """A bus that is free once task `after` has ended can drive on to task `before`."""

    after: Ints
    before: Ints
    seconds: Floats  # of empty driving, less the depot legs saved


def match(data: ProblemData, tasks: Sequence[Task]) -> list[list[int]]:
    """Each bus's tasks in order, as positions in `tasks`."""
    if not tasks:
        return []
    first, last, begins, ends = (np.array(column) for column in zip(*tasks, strict=True))
    begins, ends = _without_ties(begins.astype(float), ends.astype(float))
    by_end = np.argsort(ends, kind="stable")
    queues = [by_end[last[by_end] == school] for school in np.unique(last)]
    each = [_links(data, queue, last[queue[0]], first, begins, ends) for queue in queues]
    links = _Links(*(np.concatenate(column) for column in zip(*each, strict=True)))
    used = _cheapest_largest_flow(len(tasks), queues, links)
    return chains_of(range(len(tasks)), _successors(queues, links.after[used], links.before[used]))


def _without_ties(begins: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Gives tasks that take no time an order, or they could follow each other in a circle with no bus."""
    instant = ends - begins <= 2 * SLACK
    step = SLACK / (instant.sum() + 2)
    begins = begins + np.where(instant, instant.cumsum() * step, SLACK)
    return begins, np.maximum(ends, begins + step / 2)


def _links(data: ProblemData, queue: Ints, school: int, first: Ints, begins: Floats, ends: Floats) -> _Links:
    drives = data.drive(school, first)
    free_in_time = np.searchsorted(ends[queue], begins - drives, side="right")
    before = np.flatnonzero(free_in_time)
    seconds = drives[before] - data.pull_in[school] - data.pull_out[first[before]]
    return _Links(queue[free_in_time[before] - 1], before, seconds)


def _cheapest_largest_flow(count: int, queues: list[Ints], links: _Links) -> Ints:
    """The links used. Node i is the end of task i, and node count + i its beginning."""
    flow = SimpleMinCostFlow()
    scale = min(_COST_PER_SECOND, _MAX_COST / np.abs(links.seconds).max(initial=1.0))
    costs = np.rint(links.seconds * scale).astype(np.int64)
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        links.after, count + links.before, np.ones_like(costs), costs
    )
    for queue in queues:
        free = np.zeros_like(queue[1:])
        flow.add_arcs_with_capacity_and_unit_cost(queue[:-1], queue[1:], free + count, free)
    flow.set_nodes_supplies(np.arange(2 * count), np.repeat([1, -1], count))
    status = flow.solve_max_flow_with_min_cost()
    if status != flow.OPTIMAL:
        raise RuntimeError(f"matching trips to buses ended as {status}")
    return np.flatnonzero(flow.flows(arcs))


def _successors(queues: list[Ints], after: Ints, before: Ints) -> dict[int, int]:
    """The bus that has waited longest takes the next task."""
    wanted: dict[int, list[int]] = {}
    for free, task in zip(after.tolist(), before.tolist(), strict=True):
        wanted.setdefault(free, []).append(task)
    successors = {}
    for queue in queues:
        waiting: deque[int] = deque()
        for free in queue.tolist():
            waiting.append(free)
            for task in wanted.get(free, ()):
                successors[waiting.popleft()] = task
    return successors


def assign_buses(data: ProblemData, trips: Sequence[Trip]) -> list[Bus]:
    """Exact where schools have fixed times. With windows, it is exact for the times that it picks first."""
    windows = [_arrival_window(data, trip) for trip in trips]
    choices = [[earliest for earliest, _ in windows]]
    if any(earliest < latest for earliest, latest in data.exact.windows.values()):
        choices.append(_staggered_arrivals(data, trips, windows))
    fleets = (_match_at(data, trips, arrivals) for arrivals in choices)
    return min(fleets, key=lambda buses: rank(data, buses))


def _arrival_window(data: ProblemData, trip: Trip) -> tuple[float, float]:
    earliest, latest = data.arrival_window(trip.school, trip.pupils)
    return max(earliest, data.day_begins + trip.span), latest


def _match_at(data: ProblemData, trips: Sequence[Trip], arrivals: Sequence[float]) -> list[Bus]:
    tasks = [
        Task(trip.stops[0], trip.school, at - trip.span, at + data.school_seconds(trip.pupils))
        for trip, at in zip(trips, arrivals, strict=True)
    ]
    return [[trips[number] for number in bus] for bus in match(data, tasks)]


def _staggered_arrivals(
    data: ProblemData, trips: Sequence[Trip], windows: Sequence[tuple[float, float]]
) -> list[float]:
    """Takes the most urgent trip first, and runs it as early as the nearest bus that can make it allows."""
    arrivals = [0.0] * len(trips)
    free_at, stands_at, buses = np.zeros(len(trips)), np.zeros(len(trips), dtype=np.int64), 0
    for number in sorted(range(len(trips)), key=lambda number: windows[number][1] - trips[number].span):
        trip, (earliest, latest) = trips[number], windows[number]
        arrival = np.maximum(
            free_at[:buses] + data.drive(stands_at[:buses], trip.stops[0]) + trip.span, earliest
        )
        feasible = np.flatnonzero(arrival <= latest)
        bus = feasible[(arrival - free_at[:buses])[feasible].argmin()] if len(feasible) else buses
        arrivals[number] = float(arrival[bus]) if len(feasible) else earliest
        buses += not len(feasible)
        free_at[bus], stands_at[bus] = arrivals[number] + data.school_seconds(trip.pupils), trip.school
    return arrivals


def rematch(data: ProblemData, solution: Solution) -> Solution:
    """Puts a solution's trips on buses anew, at their present times."""
    trips = [trip for route in solution for trip in _timed_trips(data, route)]
    buses = match(data, [task for _, task in trips])
    matched = [[node for number in bus for node in trips[number][0]] for bus in buses]
    has_roads = all(data.can_begin[route[0]] and data.can_end[route[-1]] for route in matched)
    return matched if has_roads and len(matched) <= len(solution) else solution


def _timed_trips(data: ProblemData, route: list[int]) -> Iterator[tuple[list[int], Task]]:
    """Splits a route wherever the bus is empty."""
    timing = time_route(data, route)
    assert timing is not None, "the state holds only buses that have a timetable"
    first, aboard = 0, set()
    for position, node in enumerate(route):
        if node < data.stop_count:
            aboard.add(data.school_of.item(node))
            continue
        aboard.remove(node)
        if not aboard:
            task = Task(route[first], node, timing.begins[first], timing.ends[position])
            yield route[first : position + 1], task
            first = position + 1
