from dataclasses import replace

import numpy as np
import pytest

import bellbench
from bellbench_solvers.scheduling.algorithms.data import ProblemData
from bellbench_solvers.scheduling.algorithms.propagation import limits, propagated_windows
from bellbench_solvers.scheduling.algorithms.time_index import TimeIndex
from bellbench_solvers.scheduling.solvers.bound.relaxation import Relaxation
from tests.solvers.scheduling.brute_force import solved
from tests.solvers.scheduling.examples import two_schools
from tests.support import shared


def test_it_never_passes_the_optimum_and_mostly_meets_it():
    gaps = [
        best[0] - bellbench.solve(tiny, "bound", iterations=30).bound
        for tiny, best in map(solved, range(150))
        if best
    ]
    assert min(gaps) == 0
    assert np.mean(gaps) < 0.1


def test_any_potentials_at_all_give_a_valid_bound():
    rng = np.random.default_rng(1)
    for tiny, best in (case for case in map(solved, range(60)) if case[1]):
        data = ProblemData(tiny)
        windows = limits(propagated_windows(data))
        time_index = TimeIndex(*windows, data.step, data.precedences)
        relaxation, fixings = (
            Relaxation(data, time_index),
            time_index.times <= np.array(windows)[:, time_index.nodes],
        )
        point = relaxation.improve(relaxation.initial_point(), fixings, 500)
        for noise in (0.01, 0.3, 5):
            spoilt = replace(point, potentials=point.potentials + rng.normal(0, noise, len(point.potentials)))
            assert relaxation.dual_bound(spoilt, fixings) <= best[0]


@pytest.mark.parametrize(
    ("rules", "buses"), [({}, 1), ({"max_schools_moved": 1}, 2), ({"max_bell_shift": 10}, 2)]
)
def test_it_takes_the_rules_on_bells_into_account(rules, buses):
    assert bellbench.solve(two_schools(**rules), "bound", iterations=100).bound == buses


def test_branching_goes_far_beyond_the_lp():
    county = bellbench.read(shared("cases/county-134-1.json"))
    root = bellbench.solve(county, "bound", params={"branching": False}, time=600)
    assert (root.bound, root.plan) == (34, None)
    assert 43 <= bellbench.solve(county, "bound", iterations=40).bound <= 50
