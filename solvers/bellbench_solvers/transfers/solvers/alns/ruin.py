"""Ways to take crowds off their paths, so that the network can take another shape there."""

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import randint, uniform
from bellbench_solvers.transfers.solvers.alns.boarding import lift
from bellbench_solvers.transfers.solvers.alns.facts import Facts
from bellbench_solvers.transfers.solvers.alns.hops import add_hop, drop_hop
from bellbench_solvers.transfers.solvers.alns.state import NONE, State, Work
from bellbench_solvers.transfers.solvers.alns.tidy import drop_empty_hops

RUINS = 7
_ONE_HOP, _NEAR_HOPS, _RUN, _SHIFTED_HOP, _STOPS, _SCHOOL, _SCATTER = range(RUINS)

# Chances, in each iteration.
_SHUN = 0.3  # that the hop taken out may not be driven anew
_BYSTANDERS = 0.3  # that crowds passing nearby are lifted too
_CLEAR = 0.6  # that hops left empty go at once, rather than staying on offer at a discount
_MAX_BYSTANDERS = 0.7  # the largest share of those crowds


@kernel(inner=True)
def ruin(facts: Facts, state: State, work: Work, kind: int) -> None:
    """Lists in `work.lifted` the crowds that it takes off their paths."""
    rng, number = work.rng, _any_hop(state, work)
    origin, end = state.hops[number]["origin"], state.hops[number]["end"]
    if kind == _STOPS:
        _lift_at_stops(facts, state, work, origin)
    elif kind == _SCHOOL:
        _lift_schoolmates(facts, state, work)
    elif kind != _SCATTER:
        _choose_hops(facts, state, work, kind, number)
        _lift_riders(facts, state, work)
    if kind == _SCATTER or uniform(rng) < _BYSTANDERS:
        _lift_bystanders(facts, state, work, origin)
    reverse = kind == _RUN and uniform(rng) < 0.5
    _replace_chosen(facts, state, work, reverse)
    if not reverse and uniform(rng) < _CLEAR:
        drop_empty_hops(state)
    if kind == _SHIFTED_HOP:
        other = _near(facts, work, origin if uniform(rng) < 0.5 else end)
        origin, end = (origin, other) if uniform(rng) < 0.5 else (other, end)
        _offer_hop(facts, state, origin, end)


@kernel(inner=True)
def _choose_hops(facts: Facts, state: State, work: Work, kind: int, number: int) -> None:
    hop, tactics = state.hops[number], work.tactics[0]
    work.marks[number]["chosen"] = True
    if kind == _NEAR_HOPS:
        _choose_near_hops(facts, state, work, hop["origin"])
    elif kind == _RUN:
        _choose_run(state, work, number)
    if uniform(work.rng) < _SHUN:
        tactics["shunned_origin"], tactics["shunned_end"] = hop["origin"], hop["end"]


@kernel(inner=True)
def _any_hop(state: State, work: Work) -> int:
    while True:
        number = randint(work.rng, state.totals[0]["top"])
        if state.hops[number]["load"] > 0:
            return number


@kernel(inner=True)
def _near(facts: Facts, work: Work, stop: int) -> int:
    """Another stop, most often one of the nearest."""
    return facts.nearest[stop, int(uniform(work.rng) ** 2 * min(10, facts.nearest.shape[1]))]


@kernel(inner=True)
def _choose_near_hops(facts: Facts, state: State, work: Work, stop: int) -> None:
    for _ in range(1 + randint(work.rng, 3)):
        number, chosen, seen = state.first_from[stop], NONE, 0
        while number != NONE:
            seen += 1
            chosen = number if randint(work.rng, seen) == 0 else chosen
            number = state.hops[number]["sibling"]
        if chosen != NONE:
            work.marks[chosen]["chosen"] = True
        stop = _near(facts, work, stop)


@kernel(inner=True)
def _choose_run(state: State, work: Work, number: int) -> None:
    direction = uniform(work.rng) < 0.5
    for _ in range(1 + randint(work.rng, 5)):
        number = state.hops[number]["next"] if direction else state.hops[number]["previous"]
        if number == NONE:
            return
        work.marks[number]["chosen"] = True


@kernel(inner=True)
def _lift_and_list(facts: Facts, state: State, work: Work, crowd: int) -> None:
    if state.rides[crowd]["length"] > 0:
        lift(facts, state, crowd)
        work.lifted[work.tactics[0]["lifted"]]["item"] = crowd
        work.tactics[0]["lifted"] += 1


@kernel(inner=True)
def _lift_riders(facts: Facts, state: State, work: Work) -> None:
    for crowd in range(len(state.rides)):
        for place in range(state.rides[crowd]["length"]):
            if work.marks[state.rides[crowd]["path"][place]]["chosen"]:
                _lift_and_list(facts, state, work, crowd)
                break


@kernel(inner=True)
def _lift_at_stops(facts: Facts, state: State, work: Work, stop: int) -> None:
    for _ in range(1 + randint(work.rng, 3)):
        for crowd in range(len(state.rides)):
            if facts.crowds[crowd]["stop"] == stop:
                _lift_and_list(facts, state, work, crowd)
        stop = _near(facts, work, stop)


@kernel(inner=True)
def _lift_schoolmates(facts: Facts, state: State, work: Work) -> None:
    """The crowds of one school within some drive of one of them."""
    centre = facts.crowds[randint(work.rng, len(facts.crowds))]
    farthest = facts.nearest[centre["stop"], randint(work.rng, min(20, facts.nearest.shape[1]))]
    for crowd in range(len(state.rides)):
        is_near = (
            facts.drive[centre["stop"], facts.crowds[crowd]["stop"]] <= facts.drive[centre["stop"], farthest]
        )
        if is_near and facts.crowds[crowd]["school"] == centre["school"]:
            _lift_and_list(facts, state, work, crowd)


@kernel(inner=True)
def _lift_bystanders(facts: Facts, state: State, work: Work, stop: int) -> None:
    """Some crowds that pass nearby, whose seats the others may need."""
    other, share = _near(facts, work, stop), uniform(work.rng) * _MAX_BYSTANDERS
    for crowd in range(len(state.rides)):
        for place in range(state.rides[crowd]["length"]):
            origin = state.hops[state.rides[crowd]["path"][place]]["origin"]
            if origin == stop or origin == other:  # noqa: SIM109
                if uniform(work.rng) < share:
                    _lift_and_list(facts, state, work, crowd)
                break


@kernel(inner=True)
def _replace_chosen(facts: Facts, state: State, work: Work, reverse: bool) -> None:
    for number in range(state.totals[0]["top"]):
        if work.marks[number]["chosen"]:
            work.marks[number]["chosen"] = False
            origin, end = state.hops[number]["origin"], state.hops[number]["end"]
            drop_hop(state, number)
            if reverse:
                _offer_hop(facts, state, end, origin)


@kernel(inner=True)
def _offer_hop(facts: Facts, state: State, origin: int, end: int) -> None:
    if origin != end and state.totals[0]["hops"] < len(state.hops):
        add_hop(facts, state, origin, end)
