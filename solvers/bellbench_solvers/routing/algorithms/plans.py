"""Turns a solution into a plan, and back. A route is one bus's nodes in order, towards school."""

from collections.abc import Iterable, Sequence
from typing import Any

from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.timing import time_route
from bellbench_solvers.routing.model.plan import RoutingPlan

Solution = list[list[int]]  # a route for each bus


def to_plan(data: ProblemData, solution: Iterable[Sequence[int]]) -> dict[str, Any]:
    """The plan's JSON document, for `run.offer`. Every route must have a timing; empty ones are skipped."""
    return {"buses": [_visits(data, bus) for bus in solution if len(bus)]}


def from_plan(data: ProblemData, plan: RoutingPlan) -> Solution:
    """The routes of a valid plan."""
    nodes = {(node < data.stop_count, id): node for node, id in enumerate(data.ids)}
    buses = [
        [nodes[bool(visit.stop), visit.stop or visit.school or ""] for visit in bus] for bus in plan.buses
    ]
    return [bus[::-1] if data.mirrored else bus for bus in buses if bus]


def _visits(data: ProblemData, route: Sequence[int]) -> list[dict[str, str]]:
    timing = time_route(data.exact, route) or time_route(data, route)  # the tolerance only where it is needed
    if timing is None:
        raise ValueError(f"no timetable fits the visits {[data.ids[node] for node in route]}")
    times = [-end for end in timing.ends] if data.mirrored else timing.begins
    visits = [
        {"stop" if node < data.stop_count else "school": data.ids[node], "at": format_time(max(at, 0))}
        for node, at in zip(route, times, strict=True)
    ]
    return visits[::-1] if data.mirrored else visits
