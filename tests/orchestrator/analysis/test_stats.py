"""Each statistic against SciPy, or against a case worked out here."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats as scipy

from bellbench.analysis import stats

INF = np.inf


def test_gaps_divide_by_the_plan_and_no_plan_is_the_worst():
    found = stats.gaps([10, 8, INF, 0, 5, np.nan, 4], [8, 8, 8, 0, 0, 8, np.nan])
    assert found == approx([0.2, 0, 1, 0, 1, np.nan, np.nan], nan_ok=True)


def test_advantages_are_symmetric():
    assert stats.advantages([8, 10, 5, INF, INF], [10, 8, INF, 5, INF]).tolist() == [0.2, -0.2, 1, -1, 0]


def test_shifted_geometric_mean():
    values = np.array([0.0, 0.5, 3, 100])
    assert stats.shifted_geometric_mean(values, 10) == approx(scipy.gmean(values + 10) - 10)
    assert stats.shifted_geometric_mean(np.array([1, np.nan, 7])) == approx(3)


@pytest.mark.parametrize("count", [1, 2, 6, 20, 50])
def test_wilcoxon_is_exact(count):
    differences = np.random.default_rng(count).normal(0.4, 1, count)
    assert stats.wilcoxon(differences).p == approx(scipy.wilcoxon(differences, method="exact").pvalue)


@given(st.lists(st.integers(-3, 3), max_size=9))
def test_wilcoxon_with_ties_and_zeros_is_that_of_all_sign_patterns(differences):
    signed = np.array([each for each in differences if each], dtype=float)
    ranks = scipy.rankdata(abs(signed))
    observed = ranks @ np.sign(signed)
    extreme = [abs(ranks @ signs) >= abs(observed) for signs in product([-1, 1], repeat=len(signed))]
    found = stats.wilcoxon(np.array(differences, dtype=float))
    assert (found.p, found.favours) == (approx(np.mean(extreme)), np.sign(observed))


def test_wilcoxon_of_many_is_scipys_approximation():
    differences = np.random.default_rng(1).normal(0.1, 1, 900).round(1)
    assert stats.wilcoxon(differences).p == approx(scipy.wilcoxon(differences, method="asymptotic").pvalue)


def test_holm():
    # In order: 4 × 0.005, 3 × 0.01, 2 × 0.03, and 1 × 0.04 raised to the one before.
    assert stats.holm([0.01, 0.04, 0.03, 0.005], 4) == approx([0.03, 0.06, 0.06, 0.02])
    assert stats.holm([0.01, 0.3], 10) == approx(stats.holm([0.01, 0.3, *[1] * 8], 10)[:2]) == [0.1, 1]


@pytest.mark.parametrize("family", [1, 3, 6, 45])
def test_instances_needed_is_where_winning_all_begins_to_count(family):
    needed = stats.instances_needed(family)
    below, at = (family * scipy.wilcoxon(range(1, count + 1)).pvalue for count in (needed - 1, needed))
    assert at <= 0.05 < below


@pytest.mark.parametrize("count", [30, 1500])
def test_bootstrap_interval(count):
    values = np.random.default_rng(2).exponential(1, count)
    theirs = scipy.bootstrap([values], np.mean, method="percentile", n_resamples=4000, rng=3)
    assert stats.bootstrap_interval(values) == approx(
        theirs.confidence_interval, abs=theirs.standard_error / 4
    )


def test_performance_profiles():
    factors, shares = stats.performance_profiles(np.array([[10, 20], [30, 10], [5, INF], [INF, INF]]))
    assert factors.tolist() == [1, 2, 3]
    assert shares.tolist() == [[0.5, 0.5, 0.75], [0.25, 0.5, 0.5]]


def test_pareto_front():
    assert stats.pareto_front(np.array([3, 1, 2, 2, 4]), np.array([1, 5, 6, 3, 1])) == [1, 3, 0]
