import itertools
import random

import pytest
from pyscipopt import quicksum

from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.mip import Mip, TooLarge, whole_bound


def new_run(**limits):
    return Run(Budget(**{"time": 300, **limits}), 1, lambda event: None)


def covering(mip, items, rows):
    """A random covering problem: its variables, their costs and its rows."""
    dice = random.Random(1)
    costs = [dice.randint(20, 60) for _ in range(items)]
    weights = [[dice.randint(0, 99) for _ in costs] for _ in range(rows)]
    chosen = [mip.binary(cost) for cost in costs]
    for row in weights:
        mip.require(quicksum(weight * x for weight, x in zip(row, chosen, strict=True)) >= sum(row) / 2)
    return chosen, costs, weights


def dot(left, right):
    return sum(a * b for a, b in zip(left, right, strict=True))


def test_solutions_and_bounds_come_as_found_and_meet_at_the_optimum(capfd):
    found, bounds = [], []
    with Mip(new_run()) as mip:
        chosen, costs, weights = covering(mip, 12, 4)
        result = mip.solve(
            lambda value: found.append(dot(costs, map(value, chosen))), bounds.append, whole_bound
        )
    picks = itertools.product((0, 1), repeat=12)
    best = min(dot(costs, pick) for pick in picks if all(dot(row, pick) >= sum(row) / 2 for row in weights))
    assert (result.status, result.bound, bounds[-1], round(found[-1])) == ("optimal", best, best, best)
    assert bounds == sorted(set(bounds))
    assert found == sorted(found, reverse=True)
    assert result.root_bound <= best
    assert (result.notes()["variables"], result.notes()["rows"]) == (12, 4)
    assert capfd.readouterr() == ("", "")


def test_iterations_limit_the_nodes():
    with Mip(new_run(iterations=2)) as mip:
        covering(mip, 40, 12)
        result = mip.solve()
    assert (result.status, result.nodes) == ("stopped", 2)
    assert result.bound < result.objective


def test_freeing_an_unfinished_search_states_no_further_bound():
    bounds = []
    with Mip(new_run(iterations=3)) as mip:
        covering(mip, 40, 12)
        result = mip.solve(on_bound=bounds.append)
    assert bounds[-1] == result.bound < result.objective


def test_a_start_is_checked_and_survives_a_solve_without_time():
    run = new_run()
    with Mip(run) as mip:
        chosen, costs, _ = covering(mip, 40, 12)
        assert not mip.start_from([])
        assert mip.start_from((x, 1) for x in chosen)
        run.elapsed = lambda: 300.0
        result = mip.solve()
        assert result.values(chosen[0]) == 1
    assert (result.status, result.objective, result.bound, result.nodes) == ("stopped", sum(costs), None, 0)


def test_an_infeasible_model_has_no_solution_and_no_bound():
    with Mip(new_run()) as mip:
        mip.require(2 * mip.integer(0, 5) + 2 * mip.integer(0, 5) == 3)
        result = mip.solve()
    assert (result.status, result.values, result.bound) == ("infeasible", None, None)


def test_building_gives_up_when_its_time_is_gone():
    with pytest.raises(TooLarge, match="in the time given"), Mip(new_run(), seconds=0.01) as mip:
        covering(mip, 100_000, 0)


def test_an_error_in_a_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError), Mip(new_run()) as mip:
        covering(mip, 40, 12)
        mip.solve(lambda value: 1 / 0)


@pytest.mark.parametrize(
    ("dual", "weight", "rest", "count"),
    [(3.0000004, 1, 0, 3), (3.01, 1, 0, 4), (2.9999999, 1, 0, 3), (3400, 1000, 500, 3), (3600, 1000, 500, 4)],
)
def test_a_bound_is_rounded_up_only_where_that_is_safe(dual, weight, rest, count):
    assert whole_bound(dual, weight, rest) == count
