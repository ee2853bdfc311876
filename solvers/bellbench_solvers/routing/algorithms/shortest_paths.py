"""Travel times that no bus can beat, and the proof that a stop is too far from its school for any plan.

Without the triangle inequality, a path by way of other stops may be quicker than the direct drive. So proofs
and bounds use shortest paths, which include the loading at each node passed.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.core.run import Infeasible, Run
from bellbench_solvers.routing.algorithms.data import NO_ROAD, SLACK, ProblemData

Drives = Callable[[ArrayLike, ArrayLike], Floats]
_MAX_NODES = 3000  # for a table of all pairs


def require_reachable(data: ProblemData) -> None:
    """Raises Infeasible, naming a stop, if even the quickest conceivable ride from it is too long."""
    _require_depot_roads(data)
    direct = data.drive(np.arange(data.stop_count), data.school_of).tolist()
    far = [
        (violation, stop) for stop, drive in enumerate(direct) if (violation := _violation(data, stop, drive))
    ]
    if far and not data.detours_can_pay:
        others = f" It is the worst of {len(far)} such stops." if len(far) > 1 else ""
        raise Infeasible(max(far)[0][1] + others)
    quickest = cache(partial(shortest_times_to, data))
    for _, stop in sorted(far, reverse=True):
        school = data.school_of.item(stop)
        violation = _violation(data, stop, quickest(school)[stop])
        if violation and data.rules.mixed_loads:
            violation = _violation(data, stop, quickest(school, mixed=True)[stop])
        if violation:
            raise Infeasible(violation[1])


def _require_depot_roads(data: ProblemData) -> None:
    stops, schools = data.can_begin[: data.stop_count], data.can_end[data.school_of]
    ways = ("to", "from") if data.mirrored else ("from", "to")
    for roads, way, sites in zip((stops, schools), ways, ("stop", "school"), strict=True):
        if data.stop_count and not roads.any():
            raise Infeasible(f'No {sites} has a road {way} the depot "{data.rules.depot}".')


def shortest_times_to(data: ProblemData, school: int, mixed: bool = False) -> Floats:
    """For each node, the least seconds from leaving it to reaching the school, seats and windows aside.

    The way may lead by the school's stops, or if `mixed` by any node. This is Dijkstra's method.
    """
    nodes = np.arange(len(data.ids)) if mixed else np.array(data.stops_of[school])
    at_schools = np.full(len(data.windows), data.school_seconds(1))
    calls = np.concatenate([data.stop_seconds, at_schools])[nodes]
    seconds = data.drive(nodes, school)
    settled = np.zeros(len(nodes), dtype=bool)
    for _ in nodes if data.detours_can_pay else ():
        via = np.where(settled, np.inf, seconds + calls).argmin()
        settled[via] = True
        seconds = np.minimum(seconds, data.drive(nodes, nodes[via]) + calls[via] + seconds[via])
    quickest = np.full(len(data.ids), np.inf)
    quickest[nodes] = seconds
    return quickest


def _violation(data: ProblemData, stop: int, drive: float) -> tuple[float, str] | None:
    """By how many seconds the stop is too far if the drive takes so long, and that in words."""
    school, span = data.school_of.item(stop), data.stop_seconds.item(stop) + drive
    excess = span - data.max_ride_span(stop, data.pupils.item(stop))
    if min(-excess, data.windows[school][1] - span - data.day_begins) >= 0:
        return None
    is_direct = not (data.detours_can_pay or data.drift)
    margin = SLACK + (2 * data.tolerance if is_direct else data.margin(school, data.rules.mixed_loads))
    if drive >= NO_ROAD and data.roads.matrix is not None:
        way = "from school {1} to stop {0}" if data.mirrored else "from stop {0} to school {1}"
        ends = way.format(f'"{data.ids[stop]}"', f'"{data.ids[school]}"')
        return drive, f"There is no road {ends}, not even by way of other stops."
    if excess > margin:
        needed = np.ceil((data.max_ride + excess) / 60 * 100 - 1e-6) / 100
        return excess, (
            f'Stop "{data.ids[stop]}" needs a ride of at least {needed:g} minutes '
            f"{'from' if data.mirrored else 'to'} school "
            f'"{data.ids[school]}", but max_ride is {data.rules.max_ride:g}.'
        )
    latest = data.windows[school][1]
    if (excess := data.day_begins - (latest - span)) > margin:
        needs = f'Stop "{data.ids[stop]}" needs {span / 60:.2f} minutes'
        if data.mirrored:
            return excess, f'{needs} from school "{data.ids[school]}", and no plan can state so late a time.'
        return excess, (
            f'{needs} to reach school "{data.ids[school]}" by {format_time(latest)}, '
            "so its bus would start before 00:00."
        )
    return None


def shortest_drives(data: ProblemData, run: Run) -> Drives:
    """Like `data.drive`. If the quickest detours cannot be found in half the time, drives count as 0."""
    if not data.detours_can_pay:
        return data.drive
    table = _all_pairs(data, run) if len(data.ids) <= _MAX_NODES else None
    if table is None:
        run.say("Finding the quickest detours would take too long, so the bound leaves driving out.")
        return lambda origins, targets: np.zeros(np.broadcast(origins, targets).shape)
    return lambda origins, targets: table[np.asarray(origins), np.asarray(targets)]


def _all_pairs(data: ProblemData, run: Run) -> Floats | None:
    """Floyd and Warshall's method, with the loading at each node passed, less the tolerance there."""
    nodes = np.arange(len(data.ids))
    table = data.drive(nodes[:, None], nodes)
    loading = np.append(data.stop_seconds, np.full(len(data.windows), data.school_seconds(1)))
    loading = np.maximum(loading - data.tolerance, 0.0)
    for via in nodes:
        if run.remaining() < run.time_limit / 2:
            return None
        np.minimum(table, (table[:, via] + loading[via])[:, None] + table[via], out=table)
    return table
