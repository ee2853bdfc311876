"""Proves that a stop is too far from its school for any plan."""

from functools import cache, partial

import numpy as np

from bellbench.solvers.core.clock import TOLERANCE_SECONDS, format_time
from bellbench.solvers.core.run import Infeasible
from bellbench.solvers.routing.district import District, Floats


def require_reachable(district: District) -> None:
    """Raises Infeasible, naming the worst stop, if the quickest conceivable ride from one is too long."""
    by_detour = cache(partial(quickest_drives, district))
    direct = district.drive(np.arange(district.stop_count), district.school_of).tolist()
    faults = []
    for stop, (school, drive) in enumerate(zip(district.school_of.tolist(), direct, strict=True)):
        fault = _fault(district, stop, drive)
        if fault and district.detours_can_pay:
            fault = _fault(district, stop, by_detour(school)[stop])
        if fault:
            faults.append(fault)
    if faults:
        others = f" It is the worst of {len(faults)} such stops." if len(faults) > 1 else ""
        raise Infeasible(max(faults)[1] + others)


def quickest_drives(district: District, school: int) -> Floats:
    """For each node, the least seconds from leaving it to reaching the school, by way of any visits that
    the school's pupils may sit through. Seats and windows are ignored. Dijkstra's method, a column at a time.
    """
    nodes = (
        np.arange(len(district.ids)) if district.rules.mixed_loads else np.array(district.stops_of[school])
    )
    at_schools = np.full(len(district.windows), district.school_seconds(1))
    calls = np.concatenate([district.stop_seconds, at_schools])[nodes]
    seconds = district.drive(nodes, school)
    settled = np.zeros(len(nodes), dtype=bool)
    for _ in nodes:
        via = np.where(settled, np.inf, seconds + calls).argmin()
        settled[via] = True
        seconds = np.minimum(seconds, district.drive(nodes, nodes[via]) + calls[via] + seconds[via])
    quickest = np.full(len(district.ids), np.inf)
    quickest[nodes] = seconds
    return quickest


def _fault(district: District, stop: int, drive: float) -> tuple[float, str] | None:
    """By how many seconds the stop is too far if the drive takes so long, and that in words."""
    school, span = district.school_of.item(stop), district.stop_seconds.item(stop) + drive
    excess = span - district.longest_span(stop, district.pupils.item(stop))
    if excess > TOLERANCE_SECONDS:
        needed = np.ceil((district.max_ride + excess) / 60 * 100 - 1e-6) / 100
        return excess, (
            f'Stop "{district.ids[stop]}" needs a ride of at least {needed:g} minutes '
            f"{'from' if district.mirrored else 'to'} school "
            f'"{district.ids[school]}", but max_ride is {district.rules.max_ride:g}.'
        )
    latest = district.windows[school][1]
    if (excess := district.day_begins - (latest - span)) > TOLERANCE_SECONDS:
        return excess, (
            f'Stop "{district.ids[stop]}" needs {span / 60:.2f} minutes to reach school '
            f'"{district.ids[school]}" by {format_time(latest)}, so its bus would start before 00:00.'
        )
    return None
