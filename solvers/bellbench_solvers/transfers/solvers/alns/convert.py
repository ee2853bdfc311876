"""Between the kernels' state and networks or plans."""

from itertools import pairwise

import numpy as np

from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.solution import Network, Party
from bellbench_solvers.transfers.model.plan import TransfersPlan
from bellbench_solvers.transfers.solvers.alns.facts import Facts
from bellbench_solvers.transfers.solvers.alns.hops import add_hop, carry
from bellbench_solvers.transfers.solvers.alns.state import LONGEST_PATH, NONE, State

Stretch = tuple[str, int]  # a line, and the position in it from which it drives to the next


def network_of(facts: Facts, state: State) -> Network:
    hops = state.hops[: state.totals[0]["top"]]
    used = np.flatnonzero(hops["load"] > 0).tolist()
    numbers = {old: new for new, old in enumerate(used)}
    network = Network(
        hops=list(zip(hops["origin"][used].tolist(), hops["end"][used].tolist(), strict=True)),
        onward={numbers[old]: numbers[hops["next"][old]] for old in used if hops["next"][old] != NONE},
    )
    for crowd, pupils in _members(state.crowd_of.tolist()).items():
        ride = state.rides[crowd]
        school, stop = int(facts.crowds[crowd]["school"]), int(facts.crowds[crowd]["stop"])
        path = [numbers[old] for old in ride["path"][: ride["length"]].tolist()]
        while len(pupils) > facts.seats:
            escort = network.add_run([stop, *(network.hops[hop][1] for hop in path)])
            network.rides.append((Party(school, stop, pupils[: facts.seats]), escort))
            pupils = pupils[facts.seats :]
        network.rides.append((Party(school, stop, pupils), path))
    return network


def gather_pupils(facts: Facts, state: State) -> None:
    """Sends each pupil of a new state to the stop where the most schoolmates have to go anyway."""
    crowds, captives = facts.choices["crowd"].tolist(), facts.crowds["captives"].tolist()
    for pupil, (first, last) in enumerate(pairwise(facts.first_choice.tolist())):
        state.crowd_of[pupil] = max(crowds[first:last], key=captives.__getitem__, default=NONE)
    _count_pupils(state)


def _count_pupils(state: State) -> None:
    state.rides["size"] = np.bincount(state.crowd_of[state.crowd_of != NONE], minlength=len(state.rides))


def adopt(layout: Layout, plan: TransfersPlan, facts: Facts, state: State) -> None:
    """Gives gathered pupils a plan's stops and paths. A crowd that is spread over buses gets no path."""
    crowds = {pair: number for number, pair in enumerate(facts.crowds[["school", "stop"]].tolist())}
    journeys = [plan.journeys[pupil.id] for pupil in layout.instance.pupils]
    for pupil in np.flatnonzero(np.diff(facts.first_choice)):
        pair = layout.school_of[pupil], layout.stop_numbers[journeys[pupil].stop]
        state.crowd_of[pupil] = crowds.get(pair, state.crowd_of[pupil])
    _count_pupils(state)
    stops = {line.id: [layout.stop_numbers[stop] for stop in line.stops] for line in plan.lines}
    numbers: dict[Stretch, int] = {}
    for crowd, pupils in _members(state.crowd_of.tolist()).items():
        ride, legs = state.rides[crowd], journeys[pupils[0]].legs
        path = [(leg.line, place) for leg in legs for place in range(leg.board, leg.alight)]
        path = [(line, place) for line, place in path if stops[line][place] != stops[line][place + 1]]
        fits = len(path) <= LONGEST_PATH and len(numbers) + len(path) < len(state.hops) - len(crowds)
        starts_here = stops[legs[0].line][legs[0].board] == facts.crowds[crowd]["stop"]
        if fits and starts_here and all(journeys[pupil].legs == legs for pupil in pupils):
            for line, place in path:
                if (line, place) not in numbers:
                    numbers[line, place] = add_hop(facts, state, *stops[line][place : place + 2])
            ride["length"], ride["path"][: len(path)] = len(path), [numbers[stretch] for stretch in path]
            carry(state, crowd, facts.seats, 1)
    for bus in plan.buses:
        driven = [(line, place) for line in bus for place in range(len(stops[line]) - 1)]
        for first, second in pairwise(numbers[stretch] for stretch in driven if stretch in numbers):
            state.hops[first]["next"] = second


def _members(crowd_of: list[int]) -> dict[int, list[int]]:
    members: dict[int, list[int]] = {}
    for pupil, crowd in enumerate(crowd_of):
        if crowd != NONE:
            members.setdefault(crowd, []).append(pupil)
    return members
