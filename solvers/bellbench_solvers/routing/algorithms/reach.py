"""Proves that a stop is too far from its school for any plan."""

from functools import cache, partial

import numpy as np

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.clock import TOLERANCE_SECONDS, format_time
from bellbench_solvers.core.run import Infeasible
from bellbench_solvers.routing.algorithms.data import District


def require_reachable(district: District) -> None:
    """Raises Infeasible, naming a stop, if even the quickest conceivable ride from it is too long."""
    direct = district.drive(np.arange(district.stop_count), district.school_of).tolist()
    far = [(fault, stop) for stop, drive in enumerate(direct) if (fault := _fault(district, stop, drive))]
    if far and not district.detours_can_pay:
        others = f" It is the worst of {len(far)} such stops." if len(far) > 1 else ""
        raise Infeasible(max(far)[0][1] + others)
    quickest = cache(partial(quickest_drives, district))
    for _, stop in sorted(far, reverse=True):
        school = district.school_of.item(stop)
        fault = _fault(district, stop, quickest(school)[stop])
        if fault and district.rules.mixed_loads:
            fault = _fault(district, stop, quickest(school, mixed=True)[stop])
        if fault:
            raise Infeasible(fault[1])


def quickest_drives(district: District, school: int, mixed: bool = False) -> Floats:
    """For each node, the least seconds from leaving it to reaching the school, seats and windows aside.

    The way may lead by the school's stops, or if `mixed` by any node. This is Dijkstra's method.
    """
    nodes = np.arange(len(district.ids)) if mixed else np.array(district.stops_of[school])
    at_schools = np.full(len(district.windows), district.school_seconds(1))
    calls = np.concatenate([district.stop_seconds, at_schools])[nodes]
    seconds = district.drive(nodes, school)
    settled = np.zeros(len(nodes), dtype=bool)
    for _ in nodes if district.detours_can_pay else ():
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
