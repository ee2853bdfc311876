"""What every solver must do. A new solver is found by the registry and tested here without further ado."""

from functools import cache
from importlib import import_module

import pytest

import bellbench
from bellbench_solvers.core import registry
from bellbench_solvers.core.referee import Referee
from bellbench_solvers.core.run import Budget, Run

SOLVERS = [(problem, name) for problem in registry.PROBLEM_NAMES for name in registry.solvers(problem)]
TINY_SEEDS = range(500, 508)
ORDINARY = {
    "routing": ("district", {"schools": 2, "stops": 9}),
    "scheduling": ("county", {"trips": 12}),
    "transfers": ("town", {"pupils": 6, "schools": 2}),
}
LARGE = {
    "routing": {"schools": 10, "stops": 300},
    "scheduling": {"trips": 200},
    "transfers": {"pupils": 200, "schools": 4},
}
pytestmark = pytest.mark.parametrize(("problem", "name"), SOLVERS)


@cache
def tiny(problem, seed):
    brute_force = import_module(f"tests.solvers.{problem}.brute_force")
    instance = brute_force.tiny_instance(seed)
    return instance, brute_force.best_rank(instance)


def test_its_plans_are_valid_and_its_claims_agree_with_brute_force(problem, name):
    solver = registry.solver(problem, name)()
    for instance, best in (tiny(problem, seed) for seed in TINY_SEEDS):
        if refused := solver.unsupported(instance):
            with pytest.raises(bellbench.InputError, match=next(iter(refused))):
                bellbench.solve(instance, name)
            continue
        outcome = bellbench.solve(instance, name, iterations=50, time=120)
        if best is None:
            assert outcome.status in ("infeasible", "no_plan"), outcome
            continue
        assert outcome.status in ("optimal", "feasible", "no_plan"), outcome
        assert outcome.bound is None or outcome.bound <= best[0] + 1e-6
        assert outcome.objective is None or outcome.objective >= best[0] - 1e-6
        if outcome.status == "optimal":
            assert (outcome.objective, outcome.buses, outcome.minutes) == pytest.approx(best, abs=1e-4)


def test_it_answers_and_repeats_itself(problem, name):
    generator, options = ORDINARY[problem]
    instance = bellbench.generate(generator, **options)
    first, second = (
        bellbench.solve(instance, name, iterations=20, time=limit, seed=3) for limit in (300, 600)
    )
    assert first.plan if registry.solver(problem, name).gives_plans else first.bound
    assert (first.status, first.plan, first.bound) == (second.status, second.plan, second.bound)


def test_it_stops_by_itself_when_its_time_is_up(problem, name):
    """On an instance that would keep a search or a model busy for hours. How soon is for the benchmarks."""
    instance = bellbench.generate(ORDINARY[problem][0], **LARGE[problem])
    solver, referee = registry.solver(problem, name)(), Referee(instance)
    solver.warm_up()
    solver.execute(instance, Run(Budget(time=0.3, iterations=10**12), 1, referee.hear))
    assert referee.outcome(0.0).status in ("optimal", "feasible", "no_plan")
