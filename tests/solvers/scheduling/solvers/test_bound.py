from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

import bellbench
from bellbench_solvers.scheduling.algorithms.data import ProblemData
from bellbench_solvers.scheduling.algorithms.propagation import limits, propagated_windows
from bellbench_solvers.scheduling.algorithms.time_index import TimeIndex
from bellbench_solvers.scheduling.solvers.bound.lanes import LANES
from bellbench_solvers.scheduling.solvers.bound.networks import network_of_links, network_of_places
from bellbench_solvers.scheduling.solvers.bound.relaxation import Relaxation
from tests.solvers.scheduling.brute_force import follows, solved, timetables
from tests.solvers.scheduling.examples import instance, trip, two_schools
from tests.solvers.scheduling.solvers.test_proofs import EXAMPLES
from tests.support import shared


def feasible(count):
    """Tiny instances, half of them without the triangle inequality, with their fewest buses."""
    return [(tiny, best[0]) for tiny, best in map(solved, range(count)) if best]


def networks(example):
    data = ProblemData(example)
    windows = propagated_windows(data)
    time_index = TimeIndex(*limits(windows), data.step, data.precedences)
    for network in (network_of_places(data, time_index), network_of_links(data, time_index, windows)):
        yield data, time_index, network, time_index.fixings(*limits(windows))


def test_it_never_passes_the_optimum_and_mostly_meets_it():
    gaps = [buses - bellbench.solve(tiny, "bound", iterations=30).bound for tiny, buses in feasible(EXAMPLES)]
    assert min(gaps) == 0
    assert np.mean(gaps) < 0.1


def test_both_networks_have_a_path_for_every_link_of_every_timetable():
    for tiny, _ in feasible(EXAMPLES // 2):
        time = timetables(tiny)
        for _, time_index, network, _ in networks(tiny):
            drives = [(a + n, b + n) for a, b, bits in network.drives for n in range(LANES) if bits >> n & 1]
            arcs = np.array([*drives, *network.waits.T], dtype=np.int32).reshape(-1, 2).T
            graph = coo_array((np.ones(arcs.shape[1]), tuple(arcs)), shape=(network.nodes,) * 2)
            has_path = np.isfinite(shortest_path(graph.tocsr()))
            points = [time_index.at_or_after(n, time["trip", row.id]) for n, row in enumerate(tiny.trips)]
            for (a, before), (b, after) in permutations(enumerate(tiny.trips), 2):
                paths = has_path[network.ends[points[a]], network.starts[points[b]]]
                assert paths[follows(tiny, time, before, after)].all(), tiny.name


def test_any_potentials_at_all_give_a_valid_bound():
    rng = np.random.default_rng(1)
    for tiny, buses in feasible(EXAMPLES // 2):
        for data, time_index, network, fixings in networks(tiny):
            relaxation = Relaxation(data, time_index, network)
            point = relaxation.initial_point()
            for _ in range(3):
                point = relaxation.improve(point, fixings, 100, 1.0)
            for noise in (0, 0.01, 0.3, 5, np.nan):
                spoilt = point.potentials + noise * rng.normal(size=len(point.potentials))
                assert relaxation.dual_bound(replace(point, potentials=spoilt), fixings) <= buses, tiny.name


def test_trips_that_one_bell_ties_together_share_no_bus_even_in_the_lp():
    example = instance(
        [trip(name, "07:40", 10, "ab", "06:00", "09:00") for name in "123"],
        schools=[{"id": "s", "bell": "08:00", "earliest": "07:00", "latest": "09:00"}],
        school_trips=[{"school": "s", "trip": name, "arrives_after": 10, "max_wait": 19} for name in "123"],
    )
    assert bellbench.solve(example, "bound", params={"branching": False}).bound == 3


@pytest.mark.parametrize(
    ("rules", "buses"), [({}, 1), ({"max_schools_moved": 1}, 2), ({"max_bell_shift": 10}, 2)]
)
def test_it_takes_the_rules_on_bells_into_account(rules, buses):
    assert bellbench.solve(two_schools(**rules), "bound", iterations=100).bound == buses


def test_branching_goes_beyond_the_lp():
    county = bellbench.read(shared("cases/county-134-1.json"))
    root = bellbench.solve(county, "bound", params={"branching": False}, time=600)
    assert (root.bound, root.plan) == (46, None)
    assert 48 <= bellbench.solve(county, "bound", iterations=40).bound <= 50
