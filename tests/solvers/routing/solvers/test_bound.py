import itertools
import random

import numpy as np
import pytest

import bellbench
from bellbench_solvers.routing.algorithms import shortest_paths
from bellbench_solvers.routing.solvers.bound import cuts, flow
from bellbench_solvers.routing.solvers.bound.packing import trips_by_seats
from tests.solvers.routing.brute_force import best_rank, tiny_instance
from tests.solvers.routing.districts import on_a_road, split_pays, with_matrix
from tests.support import shared


def bound(instance):
    return bellbench.solve(instance, "bound", iterations=100).bound


def bounds_and_optima(seeds, **rules):
    instances = (tiny_instance(seed, **rules) for seed in seeds)
    return [(bound(instance), best[1]) for instance in instances if (best := best_rank(instance))]


@pytest.mark.parametrize(("rules", "tight"), [({"mixed_loads": False}, 0.9), ({"mixed_loads": True}, 0.6)])
def test_it_never_exceeds_brute_force_and_mostly_meets_it(rules, tight):
    pairs = bounds_and_optima(range(50), **rules)
    assert all(proved <= optimum for proved, optimum in pairs)
    assert np.mean([proved == optimum for proved, optimum in pairs]) >= tight


@pytest.mark.parametrize(
    ("module", "limit"), [(cuts, "_MAX_PAIRED"), (shortest_paths, "_MAX_NODES"), (flow, "_LARGE")]
)
def test_it_holds_where_an_instance_counts_as_large(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    assert all(proved <= optimum for proved, optimum in bounds_and_optima(range(100, 125)))


def test_seats_never_count_for_more_than_the_best_packing():
    rng, met = random.Random(1), 0
    for _ in range(100):
        seats = rng.randint(4, 30)
        pupils = [rng.randint(1, seats) for _ in range(5)]
        fewest = min(
            len(set(trips))
            for trips in itertools.product(*(range(stop + 1) for stop in range(5)))
            if np.bincount(trips, pupils).max() <= seats
        )
        assert trips_by_seats(np.array(pupils), seats) <= fewest
        met += trips_by_seats(np.array(pupils), seats) == fewest
    assert met >= 95


@pytest.mark.parametrize("direction", ["to_school", "from_school"])
def test_a_trip_that_cannot_be_short_needs_a_bus_of_its_own(direction):
    """A bus from "one" is in time for the stop at the gate of "two", but not for the far one."""
    bells = ["08:00", "08:10"] if direction == "to_school" else ["08:10", "08:00"]
    schools = {"one": (0, bells[0]), "two": (0, bells[1])}
    stops = {"a": (1, "one", 5), "gate": (0, "two", 5), "far": (20, "two", 5)}
    assert bound(on_a_road(schools, stops, direction=direction)) == 2
    assert bound(split_pays(direction)) == 2


def test_a_detour_that_beats_the_direct_drive_is_allowed_for():
    schools, stops = (
        {"one": ("08:00",), "two": ("08:10",)},
        {"a": ("one", 5), "b": ("two", 5), "c": ("two", 5)},
    )
    assert bound(with_matrix(schools, stops, {"a one": 1, "one b": 1, "b c": 1, "c two": 1})) == 1


def test_an_impossible_instance_is_infeasible_and_an_empty_one_needs_no_bus():
    school = {"north": (0, "08:00")}
    outcome = bellbench.solve(on_a_road(school, {"far": (40, "north", 1)}, max_ride=30), "bound")
    assert (outcome.status, '"far"' in outcome.message) == ("infeasible", True)
    assert bound(on_a_road(school, {})) == 0


def test_it_proves_a_published_plan_optimal():
    folder = shared("data/park2012")
    instance = bellbench.read(
        folder / "RSRB01", reader="park", options={"rules": "bird"}, rules={"max_ride": 45}
    )
    assert (
        bound(instance) == bellbench.check(instance, folder / "plans/RSRB01-2700-bird2019-hybrid.json").buses
    )


def test_the_row_says_which_relaxation_gave_the_bound():
    def relaxation(instance, iterations=100):
        return bellbench.solve(instance, "bound", iterations=iterations).notes["relaxation"]

    assert relaxation(split_pays()) == "column generation"
    assert relaxation(split_pays(mixed_loads=True)) == "column generation; mixed loads relaxed"
    crowded = on_a_road({"north": (0, "08:00", "08:01")}, {f"s{n}": (n / 9, "north", 1) for n in range(30)})
    assert relaxation(crowded) == "spanning trees; windows relaxed"


def test_a_run_that_is_cut_short_has_a_bound_that_later_steps_only_raise():
    instance = bellbench.read(shared("cases/district-8-80-1.json"))
    bounds = [bellbench.solve(instance, "bound", iterations=steps).bound for steps in (1, 3, 100)]
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] == bellbench.solve(instance, "bcp", iterations=300).buses
