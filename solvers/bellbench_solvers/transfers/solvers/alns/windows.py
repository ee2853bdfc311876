"""Keeps each hop's window of departure true to the waits that pupils may have."""

from typing import Any

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.transfers.solvers.alns.facts import Facts
from bellbench_solvers.transfers.solvers.alns.state import State, Work

_EPSILON = 1e-9
_MAX_VISITS = 200  # per hop: past this, a cycle of hops on one spot is creeping forward


@kernel(inner=True)
def end_at_school(hop: Any, crowd: Any) -> None:
    hop["early"] = max(hop["early"], crowd["opens"] - hop["minutes"])
    hop["late"] = min(hop["late"], crowd["closes"] - hop["minutes"])


@kernel(inner=True)
def enqueue(work: Work, hop: int) -> None:
    """Names a hop from which `settle` is to begin."""
    if not work.marks[hop]["queued"]:
        work.marks[hop]["queued"] = True
        work.queue[work.tactics[0]["queued"]] = hop
        work.tactics[0]["queued"] += 1


@kernel(inner=True)
def settle(facts: Facts, state: State, work: Work) -> bool:
    """Narrows the windows along the links until nothing changes. False if there is no timetable."""
    hops, queue, marks = state.hops, work.queue, work.marks
    head, waiting, visits = 0, work.tactics[0]["queued"], _MAX_VISITS * state.totals[0]["top"]
    work.tactics[0]["queued"], fits = 0, True
    while waiting > 0:
        number = queue[head]
        head, waiting, visits = _in_ring(head + 1, len(queue)), waiting - 1, visits - 1
        marks[number]["queued"] = False
        hop = hops[number]
        fits = fits and visits > 0 and hop["early"] <= hop["late"] + _EPSILON
        for slot in range(hop["afters"] + hop["befores"] if fits else 0):
            if slot < hop["afters"]:
                other = hop["after"][slot]
                least = hop["minutes"] + (0.0 if hop["next"] == other else facts.min_change)
                most = hop["minutes"] + facts.max_change
            else:
                other = hop["before"][slot - hop["afters"]]
                least = -hops[other]["minutes"] - facts.max_change
                most = -hops[other]["minutes"] - (0.0 if hop["previous"] == other else facts.min_change)
            if _narrow(hops[other], hop["early"] + least, hop["late"] + most) and not marks[other]["queued"]:
                marks[other]["queued"] = True
                queue[_in_ring(head + waiting, len(queue))] = other
                waiting += 1
    return fits


@kernel(inner=True)
def _in_ring(place: int, size: int) -> int:
    return place if place < size else place - size


@kernel(inner=True)
def _narrow(hop: Any, early: float, late: float) -> bool:
    if early <= hop["early"] + _EPSILON and late >= hop["late"] - _EPSILON:
        return False
    hop["early"], hop["late"] = max(hop["early"], early), min(hop["late"], late)
    return True
