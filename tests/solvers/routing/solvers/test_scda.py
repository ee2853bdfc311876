import pytest

from bellbench_solvers import check, generate, read, solve
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.mip import Mip
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.detours import shortest_trips
from bellbench_solvers.routing.algorithms.formulation.links import Source
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.solvers.scda import Scda
from bellbench_solvers.routing.solvers.scda.objective import Objective, Weights
from bellbench_solvers.routing.solvers.scda.school_model import SchoolModel
from bellbench_solvers.routing.solvers.scda.school_search import SchoolSearch
from tests.solvers.routing.districts import on_a_road, split_pays
from tests.support import shared


def buses_and_trips(instance, **params):
    outcome = solve(instance, "scda", params=params, iterations=200)
    assert (outcome.status, outcome.bound) == ("feasible", None)
    return outcome.buses, outcome.figures["trips"]


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({"variant": "alg2w"}, (2, 4)),
        ({"variant": "alg2"}, (2, 4)),
        ({"variant": "alg1", "compatibility_weight": 90_000}, (2, 4)),
        ({"variant": "alg1", "compatibility_weight": 10_000}, (3, 3)),
        ({"variant": "alg2w", "aat": 0}, (3, 3)),
        ({"variant": "minn"}, (3, 3)),
        ({"variant": "minnt"}, (3, 3)),
        ({"variant": "mintt"}, (2, 4)),
    ],
)
def test_a_trip_is_split_where_the_objective_pays_for_it(params, expected):
    assert buses_and_trips(split_pays(), **params) == expected


def test_the_weight_of_alg2w_leaves_a_bus_for_the_next_school():
    """The paper's Figure 2: alg2 spends both free buses on two short trips, where one long trip would do."""
    schools = {"c": (0, "08:00"), "b": (0, "09:00"), "a": (0, "09:01")}
    stops = {
        "c1": (1, "c", 30),
        "c2": (1, "c", 30),
        "b1": (10, "b", 5),
        "b2": (-10, "b", 5),
        "a1": (5, "a", 5),
    }
    instance = on_a_road(schools, stops)
    for variant, expected in {"alg2": (3, 5), "alg2w": (2, 4)}.items():
        events = []
        Scda(variant=variant).solve(instance, Run(Budget(iterations=200), 1, events.append))
        last = check(instance, [event.value for event in events if event.kind == "plan"][-1])
        assert (last.buses, last.figures["trips"]) == expected


def test_mintt_keeps_its_short_trips_though_they_need_more_buses():
    instance = on_a_road({"late": (0, "08:21")}, {"east": (10, "late", 5), "west": (-10, "late", 5)})
    assert buses_and_trips(instance, variant="mintt") == (2, 2)
    assert buses_and_trips(instance, variant="minnt") == (1, 1)


def test_a_cap_that_cannot_be_kept_is_reported():
    instance = on_a_road({"north": (0, "08:00")}, dict.fromkeys("abc", (1, "north", 20)))
    outcome = solve(instance, "scda", params={"aat": 0}, iterations=200)
    assert (outcome.buses, outcome.message) == (3, "For 1 of 1 schools, no solution was found within aat=0.")


@pytest.mark.parametrize("seed", range(6))
def test_the_school_model_and_the_objective_agree(seed):
    data = ProblemData(generate("district", schools=2, stops=10, seed=seed, most_pupils=40))
    school = School(data, max(data.stops_of, key=lambda node: len(data.stops_of[node])))
    source = Source(data.stop_count, free_at=school.earliest - 3000, buses=2)
    objective, run = (
        Objective(school, Weights(1e5, 9e4, 1, 0.5), [source]),
        Run(Budget(iterations=20), 1, print),
    )
    search = SchoolSearch(school, shortest_trips(data, school.node), None, run)
    with Mip(run) as mip:
        model = SchoolModel(mip, objective, search.max_trips)
        assert model.start_from(search.construct(objective))
        assert mip.scip.getSolObjVal(mip.scip.getSols()[0]) == pytest.approx(search.construct(objective).cost)
        result = mip.solve()
        assert model.read(result.values).cost <= result.objective + 1e-3


def test_alg2w_needs_no_more_buses_than_a_baseline():
    instances = [read(shared(f"cases/district-{size}-1.json")) for size in ("2-20", "6-60")]
    buses = {
        variant: [solve(each, "scda", params={"variant": variant}, iterations=1).buses for each in instances]
        for variant in ("alg2w", "minn", "mintt", "minnt")
    }
    assert buses["alg2w"][0] <= 3
    assert sum(buses.pop("alg2w")) <= min(map(sum, buses.values()))


def test_without_the_fallback_a_variant_is_judged_by_its_own_plan():
    def result(seed, fallback):
        instance = generate("district", schools=3, stops=21, seed=seed)
        found = solve(instance, "scda", params={"variant": "minnt", "fallback": fallback}, iterations=1)
        return found.buses, found.minutes

    pairs = [(result(seed, False), result(seed, True)) for seed in range(3, 7)]
    assert all(own >= either for own, either in pairs)
    assert any(own > either for own, either in pairs)
