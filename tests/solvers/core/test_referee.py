import math

import numpy as np
import pytest

import bellbench
from bellbench_solvers.core import registry
from bellbench_solvers.core.reading import parse_instance
from bellbench_solvers.core.referee import CheckerTime, Referee
from bellbench_solvers.core.run import Budget, Run
from tests.orchestrator.campaigns import FORGETS_A_STOP, INSTANCE, ONE_BUS, TWO_BUSES


@pytest.fixture
def heard():
    referee = Referee(parse_instance(INSTANCE, "pair"))
    return Run(Budget(), 1, referee.hear), lambda: referee.outcome(0.0)


def test_the_best_plan_and_the_best_bound_count(heard):
    run, outcome = heard
    for plan, bound in ((ONE_BUS, 0.75), (TWO_BUSES, 0.5)):
        run.offer(plan)
        run.prove_bound(bound)
    assert (outcome().status, outcome().plan, outcome().bound, outcome().gap) == (
        "feasible",
        ONE_BUS,
        0.75,
        0.25,
    )


def test_one_refused_plan_voids_the_run(heard):
    run, outcome = heard
    run.offer(ONE_BUS)
    run.prove_bound(1)
    run.offer(FORGETS_A_STOP)
    assert (outcome().status, outcome().plan, outcome().buses, outcome().bound) == (
        "invalid",
        None,
        None,
        None,
    )


def test_fewest_buses_alone_is_not_optimal(heard):
    run, outcome = heard
    run.offer(ONE_BUS)
    run.prove_bound(1)
    assert (outcome().status, outcome().gap) == ("feasible", 0)
    run.prove_optimal()
    assert outcome().status == "optimal"


@pytest.mark.parametrize("claim", [lambda run: run.prove_bound(2), lambda run: run.prove_infeasible("No.")])
def test_a_claim_that_the_solvers_own_plan_disproves_is_flagged(heard, claim):
    run, outcome = heard
    run.offer(ONE_BUS)
    run.prove_optimal()
    claim(run)
    assert outcome().status == "feasible" and "valid" in outcome().message


def test_a_rule_that_a_solver_cannot_honour_is_refused_by_name_before_it_starts(monkeypatch):
    monkeypatch.setattr(
        registry.solver("routing", "greedy"), "unsupported", lambda *_: {"depot": "it has none"}
    )
    with pytest.raises(
        bellbench.InputError, match="greedy cannot honour the rule depot of pair: it has none"
    ):
        bellbench.solve(parse_instance(INSTANCE, "pair"), "greedy")


def test_optimal_needs_a_plan(heard):
    run, outcome = heard
    run.prove_optimal()
    assert (outcome().status, outcome().message) == ("no_plan", "No plan was found.")


@pytest.mark.parametrize("none", [math.nan, math.inf, -math.inf, 1e20, -1e20, np.float32(1e20), -1e100])
def test_nan_and_any_solvers_infinity_are_no_value(heard, none):
    run, outcome = heard
    run.offer(ONE_BUS)
    run.prove_bound(none)
    run.note(model_gap=none, deep={"a": (1, [none])}, array=np.array([[0.5, none]]))
    assert (outcome().bound, outcome().gap, [step.bound for step in outcome().progress]) == (
        None,
        None,
        [None],
    )
    assert outcome().notes == {"model_gap": None, "deep": {"a": [1, [None]]}, "array": [[0.5, None]]}


def test_checks_are_free_for_a_while_and_never_take_a_solver_past_its_limit():
    checker_time = CheckerTime(time_limit=10)
    checks = [(0, 8), (1, 4), (3, 30), (10, 30), (10, 30), (10, 30), (10, 30)]
    assert [checker_time.refund(*check) for check in checks] == [8, 2, 23, 30, 30, 30, 0]
