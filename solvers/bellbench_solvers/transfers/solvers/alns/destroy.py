"""The destroy operators, which take OD pairs off their paths so that the lines can change there.

The first four remove hops, and with them the paths of all who ride them. The others remove paths alone. An
operator may leave empty hops on offer: the repair gets them at a discount, which draws it towards a shape
that it would not find by itself. Connections and windows are stale afterwards, until `rebuild`.
"""

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import randint, uniform
from bellbench_solvers.transfers.solvers.alns.state.arrays import Arrays
from bellbench_solvers.transfers.solvers.alns.state.hops import add_hop, drop_hop
from bellbench_solvers.transfers.solvers.alns.state.pupils import unassign
from bellbench_solvers.transfers.solvers.alns.state.storage import NONE, State, Workspace
from bellbench_solvers.transfers.solvers.alns.state.windows import drop_empty_hops

OPERATORS = {
    "random_removal": "removes one hop",
    "related_removal": "removes a hop, and up to three more from nearby stops",
    "string_removal": "removes up to six hops in a row of one bus; half the time their reverse is offered",
    "shift_removal": "removes one hop, and offers one with an end at a nearby stop in its place",
    "stop_removal": "removes the groups that start at up to three nearby stops",
    "passing_removal": "removes some of the groups whose paths pass two nearby stops",
}
_RANDOM, _RELATED, _STRING, _SHIFT, _STOP, _PASSING, _OWN = range(len(OPERATORS) + 1)

# Probabilities, in each iteration.
_TABU = 0.3  # that the hop taken out may not be driven anew
_ALSO_PASSING = 0.3  # that OD pairs passing nearby are unassigned too
_DROP_EMPTY = 0.6  # that hops left empty go at once, rather than staying on offer at a discount
_MAX_PASSING_SHARE = 0.7  # the largest share of those OD pairs


@kernel(inner=True)
def destroy(arrays: Arrays, state: State, work: Workspace, operator: int, chosen: Ints) -> None:
    """Applies an operator, and lists in `work.unassigned` the OD pairs that it takes off their paths.

    `chosen` has those of a user's operator.
    """
    rng, seed_hop = work.rng, _random_hop(state, work)
    origin, end = state.hops[seed_hop]["origin"], state.hops[seed_hop]["end"]
    for od in chosen:
        _remove_path(arrays, state, work, od)
    if operator == _STOP:
        _stop_removal(arrays, state, work, origin)
    elif operator < _STOP:
        _choose_hops(arrays, state, work, operator, seed_hop)
        _unassign_riders(arrays, state, work)
    if operator == _PASSING or (operator < _OWN and uniform(rng) < _ALSO_PASSING):
        _passing_removal(arrays, state, work, origin)
    reverse = operator == _STRING and uniform(rng) < 0.5
    _remove_chosen(arrays, state, work, reverse)
    if not reverse and uniform(rng) < _DROP_EMPTY:
        drop_empty_hops(state)
    if operator == _SHIFT:
        other = _random_neighbour(arrays, work, origin if uniform(rng) < 0.5 else end)
        origin, end = (origin, other) if uniform(rng) < 0.5 else (other, end)
        _offer_hop(arrays, state, origin, end)


@kernel(inner=True)
def _choose_hops(arrays: Arrays, state: State, work: Workspace, operator: int, number: int) -> None:
    hop, iteration = state.hops[number], work.iteration[0]
    work.marks[number]["chosen"] = True
    if operator == _RELATED:
        _choose_related(arrays, state, work, hop["origin"])
    elif operator == _STRING:
        _choose_string(state, work, number)
    if uniform(work.rng) < _TABU:
        iteration["tabu_origin"], iteration["tabu_end"] = hop["origin"], hop["end"]


@kernel(inner=True)
def _random_hop(state: State, work: Workspace) -> int:
    while True:
        number = randint(work.rng, state.totals[0]["top"])
        if state.hops[number]["load"] > 0:
            return number


@kernel(inner=True)
def _random_neighbour(arrays: Arrays, work: Workspace, stop: int) -> int:
    """Another stop, most often one of the nearest."""
    return arrays.nearest[stop, int(uniform(work.rng) ** 2 * min(10, arrays.nearest.shape[1]))]


@kernel(inner=True)
def _choose_related(arrays: Arrays, state: State, work: Workspace, stop: int) -> None:
    for _ in range(1 + randint(work.rng, 3)):
        number, chosen, seen = state.first_from[stop], NONE, 0
        while number != NONE:
            seen += 1
            # Reservoir sampling, since the length of the list is not known.
            chosen = number if randint(work.rng, seen) == 0 else chosen
            number = state.hops[number]["next_from"]
        if chosen != NONE:
            work.marks[chosen]["chosen"] = True
        stop = _random_neighbour(arrays, work, stop)


@kernel(inner=True)
def _choose_string(state: State, work: Workspace, number: int) -> None:
    forwards = uniform(work.rng) < 0.5
    for _ in range(1 + randint(work.rng, 5)):
        number = state.hops[number]["next"] if forwards else state.hops[number]["previous"]
        if number == NONE:
            return
        work.marks[number]["chosen"] = True


@kernel(inner=True)
def _remove_path(arrays: Arrays, state: State, work: Workspace, od: int) -> None:
    if state.rides[od]["length"] > 0:
        unassign(arrays, state, od)
        work.unassigned[work.iteration[0]["unassigned"]]["item"] = od
        work.iteration[0]["unassigned"] += 1


@kernel(inner=True)
def _unassign_riders(arrays: Arrays, state: State, work: Workspace) -> None:
    for od in range(len(state.rides)):
        for index in range(state.rides[od]["length"]):
            if work.marks[state.rides[od]["path"][index]]["chosen"]:
                _remove_path(arrays, state, work, od)
                break


@kernel(inner=True)
def _stop_removal(arrays: Arrays, state: State, work: Workspace, stop: int) -> None:
    for _ in range(1 + randint(work.rng, 3)):
        for od in range(len(state.rides)):
            if arrays.od_pairs[od]["stop"] == stop:
                _remove_path(arrays, state, work, od)
        stop = _random_neighbour(arrays, work, stop)


@kernel(inner=True)
def _passing_removal(arrays: Arrays, state: State, work: Workspace, stop: int) -> None:
    """Some OD pairs that pass nearby, whose seats the others may need."""
    other, share = _random_neighbour(arrays, work, stop), uniform(work.rng) * _MAX_PASSING_SHARE
    for od in range(len(state.rides)):
        for index in range(state.rides[od]["length"]):
            origin = state.hops[state.rides[od]["path"][index]]["origin"]
            if origin == stop or origin == other:  # noqa: SIM109
                if uniform(work.rng) < share:
                    _remove_path(arrays, state, work, od)
                break


@kernel(inner=True)
def _remove_chosen(arrays: Arrays, state: State, work: Workspace, reverse: bool) -> None:
    for number in range(state.totals[0]["top"]):
        if work.marks[number]["chosen"]:
            work.marks[number]["chosen"] = False
            origin, end = state.hops[number]["origin"], state.hops[number]["end"]
            drop_hop(state, number)
            if reverse:
                _offer_hop(arrays, state, end, origin)


@kernel(inner=True)
def _offer_hop(arrays: Arrays, state: State, origin: int, end: int) -> None:
    """Adds an empty hop, which the repair may use."""
    if origin != end and state.totals[0]["hops"] < len(state.hops):
        add_hop(arrays, state, origin, end)
