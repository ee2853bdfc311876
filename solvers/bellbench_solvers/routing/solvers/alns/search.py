"""The loop of the search: destroy, repair, then accept or undo.

To minimise the fleet, a bus is removed whenever every stop is served, and its stops become absent. The cost
is the seconds of driving and loading plus the weights of the absent stops. An absent stop gains weight each
time that it is the seed stop, until it is worth more than the stops that it would displace. This follows the
absence counters of SISR (Christiaens and Vanden Berghe, 2020). To minimise time, no stop may be absent, and a
bus costs more than all the seconds of the solution loaded.
"""

import math

import numpy as np

from bellbench_solvers.core.arrays import NONE, Ints
from bellbench_solvers.core.by_reference import by_reference
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.routing.algorithms.data import SLACK, ProblemData
from bellbench_solvers.routing.algorithms.plans import Solution
from bellbench_solvers.routing.solvers.alns.destroy import (
    TAIL_SWAP,
    destroy,
    mark_unassigned,
    remove_lightest_bus,
    stop_nearby,
)
from bellbench_solvers.routing.solvers.alns.repair.greedy import cost, repair
from bellbench_solvers.routing.solvers.alns.state import edits
from bellbench_solvers.routing.solvers.alns.state.arrays import END, State
from bellbench_solvers.routing.solvers.alns.state.build import clear, new_state
from bellbench_solvers.routing.solvers.alns.view import RoutingView
from bellbench_solvers.search.acceptance import forget_costs, threshold
from bellbench_solvers.search.callback import own_choice
from bellbench_solvers.search.controller import Controller
from bellbench_solvers.search.pacer import Slice
from bellbench_solvers.search.rng import Rng, randint, uniform
from bellbench_solvers.search.selection import (
    ACCEPTED,
    IMPROVED,
    NEW_BEST,
    REJECTED,
    count_outcome,
    reward,
    select_operator,
)
from bellbench_solvers.search.strategy import Strategy

NO_RANK = (math.inf, math.inf)  # of a search that has not yet served every stop
_NO_ROUTES = np.zeros(0, np.int64)
_INITIAL_WEIGHT = 5.0  # of an absent stop, in units of `scale`
_AT_ABSENT, _NEAR_ABSENT = 0.5, 0.4  # the shares of seed stops; the rest lie anywhere
_WEIGHT_GROWTH = 0.25  # of an absent stop's weight each time that it is the seed stop, in units of `scale`
# Multiplies the temperature for tail swaps in fleet minimisation, where deadheads matter little.
_SWAP_TEMPERATURE = 8.0
_MAX_RETRIED = 10  # absent stops that one move tries to insert
_UNCHANGED = 1e-3  # seconds


class Search:
    """One thread's search: a `State`, and the calls of `iterate` on it."""

    def __init__(
        self,
        data: ProblemData,
        controller: Controller,
        rng: Rng,
        first: Solution | None,
        strings: int,
        string_length: int,
    ) -> None:
        """Without a first solution, it begins with a bus for each stop and every stop absent."""
        self._data, self.controller = data, controller
        state = self._state = new_state(data, rng)
        self._view = RoutingView(data, state)
        control = self._control = state.control
        control.strings, control.string_length = strings, string_length
        stops = data.stop_count
        if first:
            self.load(first, minimising_fleet=True)
            control.scale = max(1.0, state.totals.seconds / stops)
        else:
            clear(state, fleet=stops)
            state.rules.counts_depot = state.rules.horizon < math.inf
            state.absent[:stops], control.absent_count = np.arange(stops), stops
            state.visits["is_absent"] = True
            control.scale = max(1.0, np.minimum(data.drive(np.arange(stops), data.school_of), 3600).mean())
            control.minimising_fleet = True
            control.record_buses, control.record_seconds = NO_RANK
        state.visits["weight"] = _INITIAL_WEIGHT * control.scale
        state.trips["weight"] *= _INITIAL_WEIGHT * control.scale

    @property
    def rank(self) -> tuple[float, float]:
        """The buses and seconds of the best solution since the last one loaded."""
        control = self._control
        return (control.best_buses, control.best_seconds) if control.best_length else NO_RANK

    def best_solution(self) -> Solution:
        nodes = self._state.best[: self._control.best_length]
        return [bus[:-1].tolist() for bus in np.split(nodes, np.flatnonzero(nodes == NONE) + 1)[:-1]]

    def load(self, solution: Solution, minimising_fleet: bool) -> None:
        """While `minimising_fleet`, the seconds leave out depot legs, unless some of those have no road."""
        state, control = self._state, self._control
        legs_matter = not minimising_fleet or state.rules.horizon < math.inf
        state.rules.counts_depot = self._data.rules.depot is not None and legs_matter
        clear(state, fleet=len(solution))
        nodes = np.array([node for bus in solution for node in (*bus, NONE)], np.int64)
        iterate(state, self.controller.strategy, nodes, 0)
        forget_costs(self.controller.strategy.acceptance)
        control.record_buses, control.record_seconds = self.rank
        control.minimising_fleet = minimising_fleet
        control.bus_cost = 0.0 if minimising_fleet else control.best_seconds + control.scale

    def run_iterations(self, part: Slice, temperature: float) -> None:
        """The temperature is in units of `scale`."""
        with self.controller.running(part, temperature * self._control.scale, self._view.update) as strategy:
            iterate(self._state, strategy, _NO_ROUTES, part.iterations)


@kernel
def iterate(arrays: State, strategy: Strategy, nodes: Ints, iterations: int) -> None:
    """Loads the routes in `nodes`, if there are any, and runs so many iterations."""
    state, control = by_reference(arrays), arrays.control
    load(state, nodes)
    for _ in range(iterations):
        while control.minimising_fleet and control.absent_count == 0 and control.fleet > 1:
            save_if_best(state)
            remove_lightest_bus(state)
            update_absent(state)
            forget_costs(strategy.acceptance)
        _iteration(state, strategy)
        if control.effort - control.saved_at > state.rules.stops // 4:  # so that saving stays cheap
            save_if_best(state)
    save_if_best(state)


@kernel(inner=True, inline=True)
def _iteration(state: State, strategy: Strategy) -> None:
    """Draws a seed stop and an operator, tries the move, and rewards the operator."""
    control, seed_stop = state.control, _draw_seed_stop(state)
    is_absent = state.visits[seed_stop].call == NONE
    if is_absent:
        state.visits[seed_stop].weight += _WEIGHT_GROWTH * control.scale
    situation, effort = int(is_absent), control.effort  # other operators succeed at an absent stop
    operator = select_operator(strategy.selection, situation, state.rng)
    outcome, places_absent = _try_move(state, strategy, seed_stop, operator)
    control.effort += 2
    earned = NEW_BEST if places_absent else outcome  # new bests are too rare to learn from
    reward(strategy.selection, situation, operator, earned, float(control.effort - effort))
    is_record = (outcome != REJECTED or places_absent) and _update_record(state)
    count_outcome(strategy.selection, operator, NEW_BEST if is_record else outcome)


@kernel(inner=True, inline=True)
def _update_record(state: State) -> bool:
    """Whether the solution serves every stop and beats all before it."""
    totals, control = state.totals, state.control
    is_quicker = totals.buses == control.record_buses and totals.seconds < control.record_seconds - _UNCHANGED
    if control.absent_count or not (totals.buses < control.record_buses or is_quicker):
        return False
    control.record_buses, control.record_seconds = totals.buses, totals.seconds
    return True


@kernel(inner=True, inline=True)
def _draw_seed_stop(state: State) -> int:
    draw = uniform(state.rng)
    if state.control.absent_count == 0 or draw >= _AT_ABSENT + _NEAR_ABSENT:
        return randint(state.rng, state.rules.stops)
    absent = state.absent[randint(state.rng, state.control.absent_count)]
    return absent if draw < _AT_ABSENT else stop_nearby(state, absent)


@kernel(inner=True, inline=True)
def _try_move(state: State, strategy: Strategy, seed_stop: int, operator: int) -> tuple[int, bool]:
    """Destroys, repairs, and accepts or undoes. Returns the outcome, and whether less weight is absent."""
    control, before = state.control, cost(state)
    chosen = strategy.callback.chosen[: own_choice(strategy.callback, operator, seed_stop)]
    edits.begin_move(state)
    if not destroy(state, seed_stop, operator, chosen):
        return REJECTED, False
    retried = _retry_absent(state, seed_stop)
    # Rules that remember costs need ones that stay comparable, so there the weights do not grow.
    steady = before + _INITIAL_WEIGHT * control.scale * control.absent_count
    heat = _SWAP_TEMPERATURE if operator == TAIL_SWAP and control.minimising_fleet else 1.0
    limit = before + retried + threshold(strategy.acceptance, state.rng, steady, heat)
    left_out = repair(state, limit)
    after = cost(state) + left_out
    if after > limit or not edits.edits_are_feasible(state):
        edits.undo(state)
        return REJECTED, False
    update_absent(state)
    change = after - before - retried
    outcome = REJECTED if abs(change) < _UNCHANGED else IMPROVED if change < 0 else ACCEPTED
    return outcome, left_out < retried - _UNCHANGED


@kernel(inner=True, inline=True)
def _retry_absent(state: State, seed_stop: int) -> float:
    """Lists for repair the seed stop, if absent, and some absent stops of the schools that lost stops.

    Returns their weight.
    """
    control, weight, full = state.control, 0.0, state.control.unassigned_count + _MAX_RETRIED
    if state.visits[seed_stop].is_absent:
        mark_unassigned(state, seed_stop)
        weight += state.visits[seed_stop].weight
    offset = randint(state.rng, control.absent_count)
    for index in range(control.absent_count):
        stop = state.absent[offset - index if offset >= index else offset - index + control.absent_count]
        if stop != seed_stop and state.schools[state.visits[stop].school].destroyed_at == control.stamp:
            mark_unassigned(state, stop)
            weight += state.visits[stop].weight
            if control.unassigned_count == full:
                break
    return weight


@kernel(inner=True)
def load(state: State, nodes: Ints) -> None:
    """Fills the empty buses from routes that each end with NONE.

    Each bus is built backwards as one trip, which `update_trip` splits.
    """
    edits.begin_move(state)
    head, trip = 0, NONE
    for position in range(len(nodes) - 1, -1, -1):
        node = nodes[position]
        if node == NONE:
            continue
        if trip == NONE:
            head += 1
            trip = edits.new_trip(state, head)
        school, first = state.visits[node].school, state.trips[trip].first
        if node < state.rules.stops:
            edits.add_stop(state, node, first, state.visits[state.schools[school].site].next_call)
        else:
            edits.add_call(state, school, trip, first)
        if position == 0 or nodes[position - 1] == NONE:
            edits.update_trip(state, trip)
            trip = NONE


@kernel(inner=True)
def save_if_best(state: State) -> None:
    """Copies the solution to `best` if it serves every stop and is better: by buses, then by seconds."""
    totals, control = state.totals, state.control
    is_quicker = totals.buses == control.best_buses and totals.seconds < control.best_seconds - SLACK
    if control.absent_count or not (totals.buses < control.best_buses or is_quicker):
        return
    control.best_buses, control.best_seconds, control.saved_at = totals.buses, totals.seconds, control.effort
    length = 0
    for head in range(1, control.fleet + 1):
        trip = state.trips[head].after
        while trip != END:
            at = state.trips[trip].first
            while at != NONE:
                visit = state.visits[at]
                state.best[length] = at if at < state.rules.stops else state.schools[visit.school].site
                length, at = length + 1, visit.after
            trip = state.trips[trip].after
            if trip == END:
                state.best[length] = NONE
                length += 1
    control.best_length = length


@kernel(inner=True)
def update_absent(state: State) -> None:
    """After a move, drops from `absent` the stops now served, and adds those left unassigned."""
    absent, visits, count = state.absent, state.visits, 0
    for index in range(state.control.absent_count):
        absent[count] = absent[index]
        count += visits[absent[index]].call == NONE
    for index in range(state.control.unassigned_count):
        visit = visits[state.unassigned[index]]
        if visit.call == NONE and not visit.is_absent:
            absent[count] = state.unassigned[index]
            count += 1
        visit.is_absent = visit.call == NONE
    state.control.absent_count = count
