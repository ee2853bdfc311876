"""Writes visit orders as a plan, and reads them from one."""

from collections.abc import Iterable, Sequence
from typing import Any

from bellbench_solvers.core.clock import format_time
from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.algorithms.timing import time_order
from bellbench_solvers.routing.model.plan import RoutingPlan


def write_plan(district: District, orders: Iterable[Sequence[int]]) -> dict[str, Any]:
    """The plan's JSON document, for `run.offer`. Every order must have a timing; empty ones are skipped."""
    return {"buses": [_visits(district, bus) for bus in orders if len(bus)]}


def read_orders(district: District, plan: RoutingPlan) -> list[list[int]]:
    """The orders of a valid plan."""
    nodes = {(node < district.stop_count, id): node for node, id in enumerate(district.ids)}
    buses = [
        [nodes[bool(visit.stop), visit.stop or visit.school or ""] for visit in bus] for bus in plan.buses
    ]
    return [bus[::-1] if district.mirrored else bus for bus in buses if bus]


def _visits(district: District, order: Sequence[int]) -> list[dict[str, str]]:
    timing = time_order(district, order)
    if timing is None:
        raise ValueError(f"no timetable fits the visits {[district.ids[node] for node in order]}")
    times = [-end for end in timing.ends] if district.mirrored else timing.begins
    visits = [
        {
            "stop" if node < district.stop_count else "school": district.ids[node],
            "at": format_time(max(at, 0)),
        }
        for node, at in zip(order, times, strict=True)
    ]
    return visits[::-1] if district.mirrored else visits
