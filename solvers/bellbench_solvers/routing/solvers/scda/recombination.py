"""A school's model over a list of candidate trips, which SCIP solves in a moment: set partitioning."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, quicksum

from bellbench_solvers.mip import Mip
from bellbench_solvers.routing.algorithms.formulation import favour_branching
from bellbench_solvers.routing.algorithms.formulation.links import Source
from bellbench_solvers.routing.algorithms.trips import Trip
from bellbench_solvers.routing.solvers.scda.goal import Goal, Routes

_SOURCES = 3  # tried for each candidate
_MAX_NODES = 30


class _Column(NamedTuple):
    trip: Trip
    source: Source | None
    chosen: Any


def recombine(mip: Mip, goal: Goal, routes: Routes, candidates: Sequence[Trip], most_trips: int) -> Routes:
    """The best choice found among the candidates and the trips of `routes`."""
    known = {trip.stops for trip in routes.trips}
    columns = _columns(mip, goal, routes, [*routes.trips, *(t for t in candidates if t.stops not in known)])
    _each_stop_once(mip, columns)
    _limit_sources(mip, columns)
    trips = _count(mip, columns, goal.school.fewest_trips, most_trips)
    unlinked = _count(mip, [column for column in columns if column.source is None], 0, most_trips)
    in_hand = set(routes.trips)
    start = [
        (each.chosen, 1)
        for each in columns
        if each.trip in in_hand and each.source is routes.sources.get(each.trip)
    ]
    mip.start_from([*start, (trips, len(in_hand)), (unlinked, len(in_hand) - len(routes.sources))])
    _hurry(mip.scip)
    value = mip.solve().values
    if value is None:
        return routes
    return goal.price([column.trip for column in columns if value(column.chosen) > 0.5])


def _columns(mip: Mip, goal: Goal, routes: Routes, trips: Sequence[Trip]) -> list[_Column]:
    columns = []
    gains = goal.gains(trips)
    best = np.argsort(-gains, axis=1, kind="stable")[:, :_SOURCES].tolist()
    for trip, cost, gain, tried in zip(trips, goal.costs(trips).tolist(), gains, best, strict=True):
        columns.append(_Column(trip, None, mip.binary(cost)))
        if trip in routes.sources:
            tried = sorted({*tried, goal.sources.index(routes.sources[trip])})
        columns += [_Column(trip, goal.sources[k], mip.binary(cost - gain[k])) for k in tried if gain[k] > 0]
    return columns


def _each_stop_once(mip: Mip, columns: list[_Column]) -> None:
    """(5)."""
    serving: dict[int, list[Any]] = {}
    for column in columns:
        for stop in column.trip.stops:
            serving.setdefault(stop, []).append(column.chosen)
    for chosen in serving.values():
        mip.require(quicksum(chosen) == 1)


def _limit_sources(mip: Mip, columns: list[_Column]) -> None:
    """(44)."""
    taking: dict[Source, list[Any]] = {}
    for column in columns:
        if column.source:
            taking.setdefault(column.source, []).append(column.chosen)
    for source, chosen in taking.items():
        mip.require(quicksum(chosen) <= source.buses)


def _count(mip: Mip, columns: list[_Column], least: int, most: int) -> Any:
    """The counts carry the large weights, so branching on them first closes most of the gap."""
    count = mip.integer(least, most)
    mip.require(quicksum(column.chosen for column in columns) == count)
    mip.scip.chgVarBranchPriority(count, 1)
    return count


def _hurry(scip: Any) -> None:
    """The relaxation is nearly whole, so presolving and heuristics cost more than they give."""
    favour_branching(scip)
    scip.setPresolve(SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(SCIP_PARAMSETTING.OFF)
    scip.setParams({"limits/nodes": _MAX_NODES, "misc/usesymmetry": 0})
