from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

from bellbench_solvers.mip.lp import LinearProgram, safe_bound


def covering_problem(seed):
    rng = np.random.default_rng(seed)
    return (
        rng.uniform(1, 9, 12),
        rng.integers(0, 4, (8, 12)) + np.eye(8, 12, dtype=int),
        rng.integers(1, 9, 8),
    )


def solved(costs, rows, needs):
    lp = LinearProgram()
    lp.add_columns([[] for _ in costs], costs.tolist())
    lp.add_rows([[entry for entry in enumerate(row) if entry[1]] for row in rows.tolist()], needs.tolist())
    return lp.solve(10)


@pytest.mark.parametrize("seed", range(5))
def test_the_safe_bound_of_optimal_duals_is_the_optimum(seed):
    costs, rows, needs = covering_problem(seed)
    bound, _ = safe_bound(costs, rows, needs, solved(costs, rows, needs).duals, 10)
    assert bound == pytest.approx(linprog(costs, -rows, -needs).fun, abs=1e-9)


@pytest.mark.parametrize("error", [1e-12, 0.3, 1e20])
def test_wrong_duals_give_a_true_bound(error):
    for seed in range(20):
        costs, rows, needs = covering_problem(seed)
        solution = solved(costs, rows, needs)
        duals = solution.duals + np.random.default_rng(seed).normal(0, error, len(needs))
        assert safe_bound(costs, rows, needs, duals, 10)[0] <= solution.objective


def test_the_bound_is_rounded_down():
    """In floating point, a tenth times three is above the exact product."""
    bound, _ = safe_bound(np.array([0.1]), np.array([[1]]), np.array([3]), np.array([0.1]), 3)
    assert Fraction(bound) <= 3 * Fraction(0.1) < Fraction(3 * 0.1)
    assert bound == pytest.approx(0.3, abs=1e-15)


def test_a_farkas_ray_proves_infeasibility():
    rows, needs = np.array([[1, 1], [-1, 0], [0, -1]]), np.array([3, -1, -1])
    solution = solved(np.ones(2), rows, needs)
    assert solution.status == "infeasible"
    assert safe_bound(np.zeros(2), rows, needs, solution.duals, 10)[0] > 0
