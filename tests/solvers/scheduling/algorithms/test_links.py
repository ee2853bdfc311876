"""The windows that are kept up step by step, against windows worked out from nothing."""

import random

import numpy as np
import pytest

import bellbench
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.scheduling.algorithms.data import ProblemData
from bellbench_solvers.scheduling.algorithms.links import commit_or_rollback, link, new_links, solution_of
from bellbench_solvers.scheduling.algorithms.propagation import limits, propagated_windows
from bellbench_solvers.scheduling.solvers.alns import Alns
from bellbench_solvers.scheduling.solvers.alns.search import iterate
from bellbench_solvers.scheduling.solvers.alns.state import Penalties, new_best_solution, new_state
from bellbench_solvers.search.controller import Controller
from bellbench_solvers.search.cooling import set_schedule


def county(seed, max_idle):
    generated = bellbench.generate("county", trips=40, seed=seed, depot=True)
    return ProblemData(
        generated.model_copy(update={"rules": generated.rules.model_copy(update={"max_idle": max_idle})})
    )


def plain_windows(data, pairs):
    """By repeating the paper's updates until nothing changes; None if a window empties."""
    earliest, latest, step = data.earliest.tolist(), data.latest.tolist(), data.step.tolist()
    lags = [(a, b, int(data.lag(a, b))) for a, b in pairs]
    rows = data.precedences.rows() + [(a, b, lag, lag + data.max_slack) for a, b, lag in lags]
    while all(low <= high for low, high in zip(earliest, latest, strict=True)):
        before = earliest + latest
        for a, b, least, most in rows:
            for first, second, gap in ((a, b, least), (b, a, -most)):
                earliest[second] -= (
                    min(0, (earliest[second] - earliest[first] - gap) // step[second]) * step[second]
                )
                latest[first] += min(0, (latest[second] - gap - latest[first]) // step[first]) * step[first]
        if before == earliest + latest:
            return [earliest, latest]
    return None


@pytest.mark.parametrize("max_idle", [None, 10])
def test_a_link_is_made_exactly_if_some_timetable_allows_it(max_idle):
    data, draw, pairs = county(1, max_idle), random.Random(1), []
    links = new_links(data, propagated_windows(data))
    for _ in range(300):
        tail, head = draw.randrange(40), draw.randrange(40)
        if all(tail != a and head != b for a, b in pairs):
            allowed = plain_windows(data, [*pairs, (tail, head)]) is not None
            assert link(links, 2 * tail, 2 * head + 1) == allowed
            commit_or_rollback(links, keep := draw.random() < 0.7)
            pairs += [(tail, head)] * (allowed and keep)
            assert np.array(limits(links.windows)).tolist() == plain_windows(data, pairs)
    assert len(pairs) > 8


@pytest.mark.parametrize("max_idle", [None, 10])
def test_the_search_widens_windows_again_and_keeps_its_count(max_idle):
    data = county(2, max_idle)
    links = new_links(data, propagated_windows(data))
    state, best = new_state(data, *limits(links.windows), 1, lambda: 1.0), new_best_solution(links)
    penalties, exact = Penalties(120.0, 4.0, 40.0), 0
    strategy = Controller(Alns(without="school_exchange"), Run(Budget(), 1, print), data.trips).strategy
    set_schedule(strategy.acceptance, 60.0, 2000, data.trips)
    for _ in range(20):
        iterate(links, state, strategy, best, penalties, 100)
        solution = solution_of(links.windows.bounds["value"], links.ends["mate"])
        assert data.objective(solution) == (links.open[0, 0], links.minutes[0])
        due = plain_windows(data, list(zip(*solution.links, strict=True)))
        earliest, latest = limits(links.windows)
        # Rounding to slots can leave a window too narrow until the next call, but never too wide.
        assert ((due[0] <= earliest) & (earliest <= latest) & (latest <= due[1])).all()
        exact += [earliest.tolist(), latest.tolist()] == due
        iterate(links, state, strategy, best, penalties, 0)
        assert np.array(limits(links.windows)).tolist() == due
    assert exact >= 15
