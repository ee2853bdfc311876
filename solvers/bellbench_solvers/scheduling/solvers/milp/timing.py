"""The rows that tie links to times, in all the forms of sections 2.3 and 3.3 to 3.6."""

from pyscipopt import quicksum

from bellbench_solvers.core.arrays import NONE
from bellbench_solvers.scheduling.algorithms.data import Solution
from bellbench_solvers.scheduling.solvers.milp.model import Arc, Assignment, Model
from bellbench_solvers.scheduling.solvers.milp.switches import Switches


def add_timing(model: Model, switches: Switches) -> None:
    if switches.lift_links or not switches.big_m_free:
        _big_m_rows(model, tight=switches.tight_big_m or switches.lift_links, lifted=switches.lift_links)
    if switches.lift_starts:
        _lifted_starts(model)
    if switches.lift_bells:
        _lifted_bells(model)
    if switches.big_m_free:
        _carried_starts(model)


def _big_m_rows(model: Model, tight: bool, lifted: bool) -> None:
    """If a link is used, its head starts at least the lag after its tail, and within max_idle (6).

    `tight` takes each link's least M from the two windows, (21) and (22). `lifted` adds what the reverse link
    implies, (28) and (29).
    """
    earliest, latest, max_slack = model.earliest, model.latest, model.max_slack
    horizon = max(latest) - min(earliest)
    reverses = {(arc.head, arc.tail): arc for arc in model.arcs if lifted}
    for tail, head, lag, used in model.arcs:
        gap, reverse = model.starts[head] - model.starts[tail], reverses.get((tail, head))
        least = earliest[head] - latest[tail] if tight else -horizon
        most = latest[head] - earliest[tail] if tight else horizon
        lower = least + (lag - least) * used
        if reverse and max_slack is not None:
            lower += max(0, -least - reverse.lag - max_slack) * reverse.used
        if least < lag:
            model.mip.require(gap >= lower)
        if max_slack is not None and most > lag + max_slack:
            upper = most + (lag + max_slack - most) * used
            model.mip.require(gap <= upper - (max(0, most + reverse.lag) * reverse.used if reverse else 0))


def _window_of_head(model: Model, arc: Arc) -> tuple[int, int]:
    """When the head can start if the link is used."""
    earliest = max(model.earliest[arc.head], model.earliest[arc.tail] + arc.lag)
    return earliest, min(model.latest[arc.head], model.latest[arc.tail] + arc.lag + model.data.max_slack)


def _window_of_tail(model: Model, arc: Arc) -> tuple[int, int]:
    earliest = max(model.earliest[arc.tail], model.earliest[arc.head] - arc.lag - model.data.max_slack)
    return earliest, min(model.latest[arc.tail], model.latest[arc.head] - arc.lag)


def _implied_windows(model: Model, trip: int) -> list[list[tuple[Arc, int, int]]]:
    """A trip's window under each link into it, and under each link out of it. At most one of each is used."""
    return [
        [(arc, *_window_of_head(model, arc)) for arc in model.entering[trip]],
        [(arc, *_window_of_tail(model, arc)) for arc in model.leaving[trip]],
    ]


def _narrow(model: Model, variable: object, low: int, high: int, windows: list[tuple[Arc, int, int]]) -> None:
    """Holds a variable within the window of whichever link is used."""
    raising = [(least - low) * arc.used for arc, least, _ in windows if least > low]
    lowering = [(high - most) * arc.used for arc, _, most in windows if most < high]
    if raising:
        model.mip.require(variable >= low + quicksum(raising))
    if lowering:
        model.mip.require(variable <= high - quicksum(lowering))


def _lifted_starts(model: Model) -> None:
    """A link that is used narrows the windows of its two trips: Theorem 2, (38) to (41)."""
    for trip, start in enumerate(model.starts):
        for windows in _implied_windows(model, trip):
            _narrow(model, start, model.earliest[trip], model.latest[trip], windows)


def _lifted_bells(model: Model) -> None:
    """A link that is used narrows the windows of its trips' schools: Theorem 3, (43) to (46).

    The paper's v and w, for first and last trips, are replaced by means of (3) and (4).
    """
    for trip, school, least, most in model.data.precedences.rows():
        if school not in model.slots:
            continue
        for windows in _implied_windows(model, trip):
            slots = [
                (arc, model.slot_at(school, earliest + least - 1) + 1, model.slot_at(school, latest + most))
                for arc, earliest, latest in windows
            ]
            _narrow(model, model.slots[school], 0, model.slot_at(school, model.latest[school]), slots)


def _carried_starts(model: Model) -> None:
    """Without a big M: each link carries its tail's start if it is used, and else 0.

    These are (49) to (51), (53) and (54). The carried starts, ξ and ζ, count from the beginning of the
    window, which saves two rows.
    """
    mip, earliest, latest = model.mip, model.earliest, model.latest
    carried = {}
    for trip, start in enumerate(model.starts):
        successors = {arc.head: arc.used for arc in model.leaving[trip]} | {NONE: model.last[trip]}
        for head, used in successors.items():
            carried[trip, head] = mip.continuous()
            mip.require(carried[trip, head] <= (latest[trip] - earliest[trip]) * used)
        mip.require(start == earliest[trip] + quicksum(carried[trip, head] for head in successors))
    for trip, start in enumerate(model.starts):
        arcs, first = model.entering[trip], model.first[trip]
        ready = quicksum(carried[arc.tail, trip] + (earliest[arc.tail] + arc.lag) * arc.used for arc in arcs)
        mip.require(start >= ready + earliest[trip] * first)
        if model.max_slack is not None:
            mip.require(start <= ready + model.max_slack * (1 - first) + latest[trip] * first)

    def carried_in(solution: Solution) -> Assignment:
        heads = enumerate(solution.successors.tolist())
        return ((carried[trip, head], solution.times[trip] - earliest[trip]) for trip, head in heads)

    model.start_values.append(carried_in)
