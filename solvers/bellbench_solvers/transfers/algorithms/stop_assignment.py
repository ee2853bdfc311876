"""Assigns pupils to stops before any line is planned: section 4.1.1 of Bögl, Doerner and Parragh.

Every pupil gets one stop in reach, and at most a busload waits at a stop. Strategy pa1 minimises the drives
from stops to schools, which is a minimum-cost flow. pa2 and pa3 are integer programmes that decide which
stops each school may use, after which the same flow places the pupils. Numbers in brackets are the paper's.
"""

from bisect import bisect_left
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from pyscipopt import quicksum

from bellbench_solvers.core.run import Run
from bellbench_solvers.mip import Mip, TooLarge
from bellbench_solvers.transfers.algorithms.data import ProblemData

Strategy = Literal["pa1", "pa2", "pa3"]
Pairs = set[tuple[int, int]]  # (school, stop)

_TIME_SHARE = 0.25  # of the run, at most, for the integer programme of pa2 or pa3
_COST_UNITS = 10_000  # to the minute


def assign_stops(data: ProblemData, strategy: Strategy, run: Run) -> list[int]:
    """Each pupil's stop. Among assignments that pa2 or pa3 find equal, pa1 decides."""
    seats = data.rules.capacity
    limit, stops = seats, _nearest_to_school(data, seats)
    if stops is None:
        limits = range(len(data.choices) + 1)
        limit = bisect_left(
            limits, True, lo=seats, key=lambda most: _nearest_to_school(data, most) is not None
        )
        stops = _nearest_to_school(data, limit)
        run.say(f"No assignment keeps to {seats} pupils a stop, so that limit was raised to {limit}.")
    assert stops is not None
    if strategy == "pa1" or not stops:
        return stops
    pairs = _best_pairs(data, limit, _fewest_mixed if strategy == "pa2" else _fewest_stops, run)
    if pairs is None:
        run.say(f"{strategy} found no assignment within its share of the budget, so pa1 was used.")
        return stops
    return _nearest_to_school(data, limit, pairs) or stops


def _nearest_to_school(data: ProblemData, limit: int, pairs: Pairs | None = None) -> list[int] | None:
    """pa1, (33)–(36), as a flow from pupils to stops. None if no assignment keeps to the limit."""
    pupils, stops = len(data.choices), len(data.drive)
    options = [
        (pupil, stop, round(data.drive[stop, data.school_stop[school]] * _COST_UNITS))
        for pupil, school in enumerate(data.school_of)
        for stop in data.choices[pupil]
        if pairs is None or (school, stop) in pairs
    ]
    who, where, cost = np.array(options, dtype=np.int64).reshape(-1, 3).T
    flow, sink = SimpleMinCostFlow(), pupils + stops
    arcs = flow.add_arcs_with_capacity_and_unit_cost(who, pupils + where, np.ones_like(who), cost)
    for stop in range(stops):
        flow.add_arc_with_capacity_and_unit_cost(pupils + stop, sink, limit, 0)
    flow.set_nodes_supplies(np.array([*range(pupils), sink]), np.array([1] * pupils + [-pupils]))
    return where[flow.flows(arcs) > 0].tolist() if flow.solve() == flow.OPTIMAL else None


def _best_pairs(
    data: ProblemData, limit: int, objective: Callable[[Mip, Pairs], dict[tuple[int, int], Any]], run: Run
) -> Pairs | None:
    """The stops that each school may use. Pupils with the same choices share their variables."""
    classes: dict[tuple[int, tuple[int, ...]], int] = {}
    for school, choices in zip(data.school_of, data.choices, strict=True):
        classes[school, tuple(choices)] = classes.get((school, tuple(choices)), 0) + 1
    try:
        with Mip(run, _TIME_SHARE * run.time_limit) as mip:
            is_open = objective(mip, {(school, stop) for school, stops in classes for stop in stops})
            waiting: list[list[Any]] = [[] for _ in data.drive]
            for (school, stops), count in classes.items():
                shares = {stop: mip.continuous(high=count) for stop in stops}
                mip.require(quicksum(shares.values()) == count)  # (34)
                for stop, share in shares.items():
                    mip.require(share <= count * is_open[school, stop])  # (38), (43)
                    waiting[stop].append(share)
            for at_stop in filter(None, waiting):
                mip.require(quicksum(at_stop) <= limit)  # (35)
            value = mip.solve().values
            return None if value is None else {pair for pair, used in is_open.items() if value(used) > 0.5}
    except TooLarge:
        return None


def _fewest_mixed(mip: Mip, pairs: Pairs) -> dict[tuple[int, int], Any]:
    """pa2, (37) and (39): a stop serves one school, unless it is counted as mixed."""
    is_open, at_stop = {}, dict[int, list[Any]]()
    for school, stop in sorted(pairs):
        at_stop.setdefault(stop, []).append(school)
    for stop, schools in at_stop.items():
        mixed, own = mip.binary(cost=1), {school: mip.binary() for school in schools}
        mip.require(mixed + quicksum(own.values()) == 1)
        is_open.update({(school, stop): mixed + own[school] for school in schools})
    return is_open


def _fewest_stops(mip: Mip, pairs: Pairs) -> dict[tuple[int, int], Any]:
    """pa3: each stop in use costs one, whichever schools use it (42)."""
    used = {stop: mip.binary(cost=1) for stop in sorted({stop for _, stop in pairs})}
    return {(school, stop): used[stop] for school, stop in sorted(pairs)}
