import pytest

import bellbench
from bellbench_solvers.core import registry
from bellbench_solvers.core.reading import parse_instance
from bellbench_solvers.core.referee import Referee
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
