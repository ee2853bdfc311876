"""Fills a state, from nothing or from a plan, and reads a `Solution` off it."""

from itertools import pairwise

import numpy as np

from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.solution import Group, Solution
from bellbench_solvers.transfers.model.plan import TransfersPlan
from bellbench_solvers.transfers.solvers.alns.state.arrays import Arrays
from bellbench_solvers.transfers.solvers.alns.state.hops import add_hop, update_loads
from bellbench_solvers.transfers.solvers.alns.state.storage import MAX_PATH_HOPS, NONE, State

Segment = tuple[str, int]  # a line, and the position in it from which it drives to the next


def to_solution(arrays: Arrays, state: State) -> Solution:
    """Each full bus of a large OD pair becomes a run of its own, along the same stops."""
    hops = state.hops[: state.totals[0]["top"]]
    used = np.flatnonzero(hops["load"] > 0).tolist()
    numbers = {old: new for new, old in enumerate(used)}
    solution = Solution(
        hops=list(zip(hops["origin"][used].tolist(), hops["end"][used].tolist(), strict=True)),
        onward={numbers[old]: numbers[hops["next"][old]] for old in used if hops["next"][old] != NONE},
    )
    for od, pupils in _members(state.od_of.tolist()).items():
        ride = state.rides[od]
        school, stop = int(arrays.od_pairs[od]["school"]), int(arrays.od_pairs[od]["stop"])
        path = [numbers[old] for old in ride["path"][: ride["length"]].tolist()]
        while len(pupils) > arrays.seats:
            full_bus = solution.add_run([stop, *(solution.hops[hop][1] for hop in path)])
            solution.rides.append((Group(school, stop, pupils[: arrays.seats]), full_bus))
            pupils = pupils[arrays.seats :]
        solution.rides.append((Group(school, stop, pupils), path))
    return solution


def assign_initial_stops(arrays: Arrays, state: State) -> None:
    """Sends each pupil of a new state to the stop where the most schoolmates have to go anyway."""
    od_pairs, fixed_pupils = arrays.choices["od"].tolist(), arrays.od_pairs["fixed_pupils"].tolist()
    for pupil, (first, last) in enumerate(pairwise(arrays.first_choice.tolist())):
        state.od_of[pupil] = max(od_pairs[first:last], key=fixed_pupils.__getitem__, default=NONE)
    _count_pupils(state)


def _count_pupils(state: State) -> None:
    state.rides["size"] = np.bincount(state.od_of[state.od_of != NONE], minlength=len(state.rides))


def from_plan(data: ProblemData, plan: TransfersPlan, arrays: Arrays, state: State) -> None:
    """After `assign_initial_stops`, takes over a plan's stops and paths.

    An OD pair that is spread over several buses gets no path.
    """
    od_pairs = {pair: number for number, pair in enumerate(arrays.od_pairs[["school", "stop"]].tolist())}
    journeys = [plan.journeys[pupil.id] for pupil in data.instance.pupils]
    for pupil in np.flatnonzero(np.diff(arrays.first_choice)):
        pair = data.school_of[pupil], data.stop_numbers[journeys[pupil].stop]
        state.od_of[pupil] = od_pairs.get(pair, state.od_of[pupil])
    _count_pupils(state)
    stops = {line.id: [data.stop_numbers[stop] for stop in line.stops] for line in plan.lines}
    numbers: dict[Segment, int] = {}
    for od, pupils in _members(state.od_of.tolist()).items():
        ride, legs = state.rides[od], journeys[pupils[0]].legs
        path = [(leg.line, index) for leg in legs for index in range(leg.board, leg.alight)]
        path = [(line, index) for line, index in path if stops[line][index] != stops[line][index + 1]]
        fits = len(path) <= MAX_PATH_HOPS and len(numbers) + len(path) < len(state.hops) - len(od_pairs)
        starts_here = stops[legs[0].line][legs[0].board] == arrays.od_pairs[od]["stop"]
        if fits and starts_here and all(journeys[pupil].legs == legs for pupil in pupils):
            for line, index in path:
                if (line, index) not in numbers:
                    numbers[line, index] = add_hop(arrays, state, *stops[line][index : index + 2])
            ride["length"], ride["path"][: len(path)] = len(path), [numbers[segment] for segment in path]
            update_loads(state, od, arrays.seats, 1)
    for bus in plan.buses:
        driven = [(line, index) for line in bus for index in range(len(stops[line]) - 1)]
        for first, second in pairwise(numbers[segment] for segment in driven if segment in numbers):
            state.hops[first]["next"] = second


def _members(od_of: list[int]) -> dict[int, list[int]]:
    members: dict[int, list[int]] = {}
    for pupil, od in enumerate(od_of):
        if od != NONE:
            members.setdefault(od, []).append(pupil)
    return members
