"""A school's model over a list of candidate trips, which SCIP solves quickly.

A column is a trip with the source of its bus. The chosen columns serve each stop once. The current solution
is among them and is the start, so the model always has a solution.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, quicksum

from bellbench_solvers.mip import Mip
from bellbench_solvers.routing.algorithms.formulation import tune_for_branching
from bellbench_solvers.routing.algorithms.formulation.links import Source
from bellbench_solvers.routing.algorithms.trips import Trip
from bellbench_solvers.routing.solvers.scda.objective import Objective, SchoolSolution

_SOURCES = 3  # tried for each candidate
_MAX_NODES = 30


class _Column(NamedTuple):
    trip: Trip
    source: Source | None
    chosen: Any


def solve_set_partitioning(
    mip: Mip, objective: Objective, solution: SchoolSolution, candidates: Sequence[Trip], max_trips: int
) -> SchoolSolution:
    """The best choice found among the candidates and the trips of `solution`."""
    known = {trip.stops for trip in solution.trips}
    columns = _columns(
        mip, objective, solution, [*solution.trips, *(t for t in candidates if t.stops not in known)]
    )
    _each_stop_once(mip, columns)
    _limit_sources(mip, columns)
    trips = _count(mip, columns, objective.school.min_trips, max_trips)
    unlinked = _count(mip, [column for column in columns if column.source is None], 0, max_trips)
    current = set(solution.trips)
    start = [
        (each.chosen, 1)
        for each in columns
        if each.trip in current and each.source is solution.sources.get(each.trip)
    ]
    mip.start_from([*start, (trips, len(current)), (unlinked, len(current) - len(solution.sources))])
    _tune(mip.scip)
    value = mip.solve().values
    if value is None:
        return solution
    return objective.evaluate([column.trip for column in columns if value(column.chosen) > 0.5])


def _columns(
    mip: Mip, objective: Objective, solution: SchoolSolution, trips: Sequence[Trip]
) -> list[_Column]:
    """A column for each trip without a link, and one for each of its best few sources."""
    columns = []
    gains = objective.gains(trips)
    best = np.argsort(-gains, axis=1, kind="stable")[:, :_SOURCES].tolist()
    for trip, cost, gain, tried in zip(trips, objective.costs(trips).tolist(), gains, best, strict=True):
        columns.append(_Column(trip, None, mip.binary(cost)))
        if trip in solution.sources:
            tried = sorted({*tried, objective.sources.index(solution.sources[trip])})
        columns += [
            _Column(trip, objective.sources[k], mip.binary(cost - gain[k])) for k in tried if gain[k] > 0
        ]
    return columns


def _each_stop_once(mip: Mip, columns: list[_Column]) -> None:
    """Each stop is in exactly one chosen trip (5)."""
    serving: dict[int, list[Any]] = {}
    for column in columns:
        for stop in column.trip.stops:
            serving.setdefault(stop, []).append(column.chosen)
    for chosen in serving.values():
        mip.require(quicksum(chosen) == 1)


def _limit_sources(mip: Mip, columns: list[_Column]) -> None:
    """A source gives no more buses than it has (44)."""
    linked: dict[Source, list[Any]] = {}
    for column in columns:
        if column.source:
            linked.setdefault(column.source, []).append(column.chosen)
    for source, chosen in linked.items():
        mip.require(quicksum(chosen) <= source.buses)


def _count(mip: Mip, columns: list[_Column], least: int, most: int) -> Any:
    """The counts carry the large weights, so branching on them first closes most of the gap."""
    count = mip.integer(least, most)
    mip.require(quicksum(column.chosen for column in columns) == count)
    mip.scip.chgVarBranchPriority(count, 1)
    return count


def _tune(scip: Any) -> None:
    """The relaxation is nearly whole, so presolving and heuristics cost more than they give."""
    tune_for_branching(scip)
    scip.setPresolve(SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    scip.setParams({"limits/nodes": _MAX_NODES, "misc/usesymmetry": 0})
