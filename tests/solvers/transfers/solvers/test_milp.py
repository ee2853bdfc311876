import pytest

import bellbench
from tests.solvers.transfers.brute_force import best_rank, tiny_instance
from tests.solvers.transfers.towns import crossroads, town


@pytest.mark.parametrize("seed", range(60))
def test_milp_equals_brute_force(seed):
    instance = tiny_instance(seed)
    best, outcome = best_rank(instance), bellbench.solve(instance, "milp", time=300)
    if best is None:
        assert outcome.status == "infeasible"
    else:
        assert outcome.objective == pytest.approx(best[0])
        assert outcome.bound <= best[0] + 1e-6
        assert outcome.status == "feasible" or outcome.buses == best[1]


@pytest.mark.parametrize("solver", ["milp", "alns"])
def test_a_best_plan_that_needs_a_transfer(solver):
    outcome = bellbench.solve(crossroads(), solver, iterations=5000)
    assert outcome.objective == pytest.approx(best_rank(crossroads())[0])
    assert outcome.figures["most_transfers"] == 1
    assert best_rank(crossroads(max_transfers=0))[0] > outcome.objective + 10


def test_the_models_own_bound_is_not_given_as_a_proof():
    """The best plan takes a pupil past a stop twice, which the model cannot."""
    instance = tiny_instance(170)
    outcome = bellbench.solve(instance, "milp", time=300)
    assert outcome.status == "feasible"
    assert outcome.bound <= best_rank(instance)[0] < outcome.notes["model_bound"]


def test_too_few_lines_leave_the_first_plan_and_a_true_bound():
    instance = town(
        {"a": (0, 0), "b": (5, 0), "c": (10, 0)}, {"k": "c"}, [("a", "k"), ("b", "k")] * 2, capacity=3
    )
    outcome = bellbench.solve(instance, "milp", params={"lines": 1}, time=300)
    assert (outcome.status, outcome.minutes) == ("optimal", 15)
