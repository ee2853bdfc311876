import random

import pytest

import bellbench
from bellbench_solvers.core.referee import Referee
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.routing.algorithms.construction import construct
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.plans import to_plan
from bellbench_solvers.routing.model.instance import RoutingInstance
from bellbench_solvers.routing.model.plan import RoutingPlan
from bellbench_solvers.routing.solvers.alns import Alns
from bellbench_solvers.search.pacer import Slice
from tests.solvers.routing.brute_force import best_rank, tiny_instance
from tests.solvers.routing.districts import on_a_road, split_pays, with_matrix
from tests.support import shared

both_directions = pytest.mark.parametrize("direction", ["to_school", "from_school"])


def solve(instance, iterations=3000, **options):
    return bellbench.solve(instance, "alns", iterations=iterations, **options)


def tangled_district(seed):
    """Sixty stops under the rules of a tiny instance, by turns with each metric, with and without mixing."""
    rng, rules = random.Random(seed), tiny_instance(seed).document()["rules"]
    metric = ("euclidean", "manhattan", "haversine", "matrix")[seed % 4]
    points = [(rng.random(), rng.random()) for _ in range(66)]
    matrix = [[rng.uniform(1, 12) for _ in points] for _ in points]
    document = {
        "name": "tangled",
        "travel": {"metric": metric} | ({"minutes": matrix} if metric == "matrix" else {"speed_kmh": 40}),
        "rules": rules | {"mixed_loads": seed % 8 < 5, "max_ride": rng.choice((None, 22, 40))},
        "places": [
            {"id": f"p{n}", "x": 4000 * x, "y": 4000 * y, "lat": 50 + y / 30, "lon": 8 + x / 20}
            for n, (x, y) in enumerate(points)
        ],
        "schools": [
            {
                "id": k,
                "place": f"p{k}",
                "earliest": f"07:{at:02}",
                "latest": f"07:{at + rng.choice((0, 15)):02}",
            }
            for k, at in enumerate(rng.sample(range(44), 6))
        ],
        "stops": [
            {"id": n, "place": f"p{n}", "school": rng.randrange(6), "pupils": rng.randint(1, 6)}
            for n in range(6, 66)
        ],
    }
    return RoutingInstance.model_validate(document)


@pytest.mark.parametrize("mixed_loads", [False, True])
def test_it_finds_the_buses_of_brute_force_and_nearly_always_the_minutes(mixed_loads):
    minutes_missed = 0
    for seed in range(60):
        instance = tiny_instance(seed, mixed_loads=mixed_loads)
        best, outcome = best_rank(instance), solve(instance)
        assert outcome.status != "invalid", outcome
        assert outcome.buses == (best and best[1]), seed
        minutes_missed += bool(best) and outcome.minutes != pytest.approx(best[2])
    assert minutes_missed <= 2


@pytest.mark.parametrize("seed", range(16))
def test_the_search_counts_as_the_checker_does_at_every_stage(seed):
    instance = tangled_district(seed)
    data = ProblemData(instance)
    run = Run(Budget(), seed, print)
    search = Alns().new_search(data, run, 0, construct(data, Run(Budget(), 1, print)))
    for minimising_fleet in (True, False) * 3:
        search.load(search.best_solution(), minimising_fleet)
        search.run_iterations(Slice(1000, 0.0, 1000), temperature=0.3)
        verdict = bellbench.check(instance, to_plan(data, search.best_solution()))
        minutes = verdict.figures["vehicle_time"] if minimising_fleet else verdict.minutes
        assert verdict.valid, verdict.violations
        assert search.rank == (verdict.buses, pytest.approx(60 * minutes - 0.15, abs=0.15))  # 0.002 s a drive


@both_directions
def test_a_school_gets_more_trips_where_that_saves_a_bus(direction):
    assert solve(split_pays(direction)).buses == 2


@both_directions
def test_mixed_loads_save_a_bus_even_if_it_must_wait_with_pupils_aboard(direction):
    bells = ["08:00", "08:10"] if direction == "to_school" else ["08:10", "08:00"]
    schools, stops = {"one": (0, bells[0]), "two": (1, bells[1])}, {"a": (20, "one", 5), "b": (20, "two", 5)}
    rules = [{"mixed_loads": True, "max_ride": 30}, {"mixed_loads": True, "max_ride": 29}, {}]
    assert [solve(on_a_road(schools, stops, direction=direction, **each)).buses for each in rules] == [
        1,
        2,
        2,
    ]


def test_it_finds_a_detour_that_needs_mixed_loads():
    schools, stops = (
        dict.fromkeys(["north", "south"], ("08:00", "08:10")),
        {"a": ("north", 5), "b": ("south", 5)},
    )
    minutes = {"a b": 1, "b north": 1, "north south": 1, "b south": 1}
    instance = with_matrix(schools, stops, minutes, max_ride=10, mixed_loads=True)
    assert solve(instance).buses == 1


def test_it_says_so_when_stops_cannot_share_their_only_detour():
    stops = dict.fromkeys("abx", ("north", 15))
    outcome = solve(
        with_matrix({"north": ("08:00",)}, stops, {"a x": 1, "b x": 1, "x north": 1}, max_ride=10)
    )
    assert (outcome.status, "by way of others" in outcome.message) == ("no_plan", True)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_counted_run_depends_on_its_seed_alone(threads):
    instance = bellbench.generate("district", schools=8, stops=120)
    first, again, other = (solve(instance, seed=seed, threads=threads) for seed in (1, 1, 2))
    assert first.plan == again.plan != other.plan
    assert first.buses < bellbench.solve(instance, "greedy").buses


def test_more_threads_make_another_search():
    instance = bellbench.generate("district", schools=8, stops=120)
    assert solve(instance, threads=3).plan != solve(instance).plan


def test_it_builds_on_the_start_plan():
    instance = tangled_district(0)
    good, referee = solve(instance, 20_000), Referee(instance)
    Alns().execute(
        instance, Run(Budget(iterations=2), 1, referee.hear, RoutingPlan.model_validate(good.plan))
    )
    assert referee.outcome(0).buses <= good.buses < solve(instance, 2).buses


@pytest.mark.parametrize(
    "params", [{"fleet_share": 0}, {"fleet_share": 1}, {"heat": 0, "strings": 1, "string_length": 1}]
)
def test_parameters_at_their_limits_still_improve_on_greedy(params):
    instance = tangled_district(1)
    outcome, greedy = solve(instance, params=params), bellbench.solve(instance, "greedy")
    assert (outcome.buses, outcome.minutes) < (greedy.buses, greedy.minutes)


@pytest.mark.parametrize(("rules", "published"), [("bird", 64), ("park", 55)])
def test_it_needs_fewer_buses_than_published(rules, published):
    folder = shared("data/park2012/CSCB03")
    instance = bellbench.read(folder, reader="park", options={"rules": rules}, rules={"max_ride": 45})
    assert bellbench.solve(instance, "bound", iterations=5).bound <= solve(instance, 50_000).buses < published
