import os
from collections import Counter
from itertools import combinations, pairwise, permutations
from random import Random

import numpy as np
import pytest

import bellbench
from bellbench_solvers.search.rng import new_rng
from bellbench_solvers.transfers.algorithms.reach import Reach
from bellbench_solvers.transfers.solvers.bound.feedback_set import feedback_vertices
from bellbench_solvers.transfers.solvers.bound.lagrangian import Ascent
from bellbench_solvers.transfers.solvers.bound.network import new_network
from bellbench_solvers.transfers.solvers.bound.tree import SEPARATORS
from tests.solvers.transfers.brute_force import best_rank, tiny_instance
from tests.solvers.transfers.towns import awkward_town, town
from tests.support import shared

EXAMPLES = int(os.environ.get("BELLBENCH_EXAMPLES", 80))
RING = {"a": (0, 0), "b": (1, 0), "c": (2, 0)}


def leisurely_town(seed):
    """Six pupils with all the time in the world, on a matrix without the triangle inequality."""
    rng, stops = Random(seed), "abcde"
    minutes = [[0 if a == b else rng.randint(9, 30) / 3 for b in stops] for a in stops]
    pupils = []
    for origin, goal in rng.sample(list(permutations(stops, 2)), 6):
        pupils.append(({origin, rng.choice(stops)} - {goal} if rng.random() < 0.2 else {origin}, goal))
    schools = {stop: {"stop": stop, "max_wait": 480} for stop in stops}
    rules = {"capacity": rng.choice([2, 3, 6]), "earliest_pickup": "00:00", "max_change": 480}
    pupils = [(sorted(home), school) for home, school in pupils]
    return town(dict.fromkeys(stops, (0, 0)), schools, pupils, minutes, **rules)


def least_driving(instance):
    """By dynamic programming over where each pupil is: a drive takes up to a busload along an arc."""
    reach, seats = Reach(instance), instance.rules.capacity
    stops, pupils = len(reach.direct), len(instance.pupils)
    left, before = np.full((stops,) * pupils, np.inf), None
    left[tuple(reach.school_stop[school] for school in reach.school_of)] = 0
    while not np.array_equal(left, before):
        before = left
        for origin, end in permutations(range(stops), 2):
            aboard = [left.copy() for _ in range(seats + 1)]  # with at most that many moved
            for pupil in range(pupils):
                for count in range(seats, 0, -1):
                    more, fewer = (aboard[each].swapaxes(0, pupil) for each in (count, count - 1))
                    more[origin] = np.minimum(more[origin], fewer[end])
            left = np.minimum(left, aboard[seats] + reach.direct[origin, end])
    return left[np.ix_(*map(list, reach.choices))].min()


def test_the_bound_never_passes_the_least_driving_and_mostly_meets_it():
    seen = Counter()
    for seed in range(EXAMPLES):
        instance = leisurely_town(seed)
        least, outcome = least_driving(instance), bellbench.solve(instance, "bound", iterations=200)
        assert outcome.bound <= least + 1e-12, seed
        seen["met"] += outcome.bound > least - 1e-8
        seen["raised by branching"] += outcome.bound > outcome.notes["root_bound"] + 0.01
    assert seen["met"] > 0.8 * EXAMPLES
    assert seen["raised by branching"] > 0.1 * EXAMPLES


def test_the_bound_never_passes_brute_force_under_all_the_rules():
    for seed in range(40):
        instance = tiny_instance(seed)
        best, outcome = best_rank(instance), bellbench.solve(instance, "bound", iterations=200)
        assert outcome.bound <= best[0] + 1e-6 if best else outcome.status == "infeasible", seed


def drives_of(instance, plan):
    numbers, drives = Reach(instance).stop_numbers, np.zeros((len(instance.stops),) * 2)
    for line in plan["lines"]:
        for origin, end in pairwise(line["stops"]):
            drives[numbers[origin], numbers[end]] += 1
    return drives


def test_valid_plans_meet_every_cut_of_every_kind():
    """The cuts are sought at a plan with some drives taken away, so that many are tight for the plan."""
    tight, rng = Counter(), np.random.default_rng(1)
    instances = [awkward_town(seed) for seed in range(12)]
    instances += [bellbench.generate("town", pupils=40, stops=8, capacity=9, seed=seed) for seed in range(8)]
    for instance in instances:
        network = new_network(Reach(instance))
        drives = drives_of(instance, bellbench.solve(instance, "alns", iterations=500).plan)
        for separator in SEPARATORS if len(network.pupils) else ():
            fewer = drives * rng.choice([0.5, 1, 1, 1], drives.shape)
            cuts = separator(network, fewer, new_rng(1), 20)
            slack = cuts.rows @ drives[network.tails, network.heads] - cuts.needs
            assert (slack >= 0).all(), separator.__name__
            tight[separator] += (slack == 0).sum()
    assert all(tight[separator] >= 10 for separator in SEPARATORS), tight


def everyone_to_everywhere(minutes):
    ring = [[0, minutes, None], [None, 0, minutes], [minutes, None, 0]]
    pupils = list(permutations(RING, 2))
    return town(RING, {stop: stop for stop in RING}, pupils, ring, capacity=9, min_change=0)


def test_a_ring_must_be_driven_more_than_once():
    assert bellbench.solve(everyone_to_everywhere(5), "bound").bound == pytest.approx(20, abs=1e-9)


def test_a_ring_within_the_tolerance_can_be_driven_all_at_once():
    instance, arcs = everyone_to_everywhere(2e-5), {"a": "ab", "b": "bc", "c": "ca"}
    journeys = {}
    for pupil in instance.pupils:
        first = arcs[pupil.place]
        lines = [first] if first[1] == pupil.school else [first, arcs[first[1]]]
        legs = [{"line": line, "board": 0, "alight": 1} for line in lines]
        journeys[pupil.id] = {"stop": pupil.place, "legs": legs}
    lines = [{"id": line, "start": "07:50", "stops": list(line)} for line in arcs.values()]
    plan = {"lines": lines, "buses": [[line] for line in arcs.values()], "journeys": journeys}
    verdict = bellbench.check(instance, plan)
    assert verdict.valid
    assert bellbench.solve(instance, "bound").bound <= verdict.objective


@pytest.mark.parametrize(("earliest_pickup", "minutes"), [("07:43", 12), ("07:43:01", 16)])
def test_a_detour_counts_only_if_there_is_time_for_it(earliest_pickup, minutes):
    drives = [[0, 6, 10], [9, 0, 6], [9, 9, 0]]
    instance = town(RING, {"k": "c"}, [("a", "k"), ("b", "k")], drives, earliest_pickup=earliest_pickup)
    assert bellbench.solve(instance, "bound").bound == pytest.approx(minutes, abs=1e-9)


def test_the_ascent_passes_the_distances_and_stays_below_the_least_driving():
    shares = []
    for seed in range(10):
        instance = leisurely_town(seed)
        bounds = Ascent(new_network(Reach(instance)), new_rng(1)).bounds(lambda: 1.0)
        shares.append(max(next(bounds) for _ in range(8)) / least_driving(instance))
    assert 0.8 < np.mean(shares) <= max(shares) <= 1


def test_feedback_vertices_equal_brute_force():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        arrows = (rng.random((6, 6)) < rng.uniform(0.2, 0.7)) & ~np.eye(6, dtype=bool)
        kept = (list(each) for size in range(6, 0, -1) for each in combinations(range(6), size))
        acyclic = next(k for k in kept if not np.linalg.matrix_power(arrows[np.ix_(k, k)], 6).any())
        bits = 1 << np.arange(6)
        assert feedback_vertices(arrows @ bits, bits @ arrows, np.empty((36, 2), int)) == 6 - len(acyclic)


def test_a_count_of_iterations_repeats_and_more_prove_more():
    instance = bellbench.generate("town", pupils=100, schools=6, stops=12)
    first, again, longer = (bellbench.solve(instance, "bound", iterations=count) for count in (3, 3, 30))
    assert first.bound == again.bound < longer.bound
    assert len(longer.progress) > 5


def test_a_large_town_gets_a_bound_without_a_tree():
    instance = bellbench.generate("town", pupils=600, stops=110, schools=5)
    outcome = bellbench.solve(instance, "bound", iterations=3)
    assert (outcome.notes["nodes"], outcome.bound > outcome.progress[0].bound > 0) == (0, True)


def test_the_roots_of_the_ten_towns_prove_810_minutes():
    towns = [bellbench.read(file) for file in sorted(shared("cases").glob("town-*.json"))]
    assert 810 < sum(bellbench.solve(each, "bound", iterations=1).bound for each in towns) < 886
