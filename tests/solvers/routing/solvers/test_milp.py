import pytest

from bellbench_solvers import read, solve
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.mip import Mip
from bellbench_solvers.routing.algorithms.data import ProblemData
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.algorithms.incumbent import Incumbent
from bellbench_solvers.routing.algorithms.trips import make_trip, rank
from bellbench_solvers.routing.model.plan import RoutingPlan
from bellbench_solvers.routing.solvers.milp.integrated import IntegratedModel
from tests.solvers.routing.brute_force import best_rank, tiny_instance
from tests.solvers.routing.districts import split_pays, with_matrix
from tests.support import shared


@pytest.mark.parametrize("seed", range(80))
def test_both_models_prove_what_brute_force_finds(seed):
    instance = tiny_instance(seed, mixed_loads=False)
    best = best_rank(instance)
    for formulation in ("model1", "model2"):
        outcome = solve(instance, "milp", params={"formulation": formulation}, time=600)
        assert outcome.status == ("optimal" if best else "infeasible")
        if best:
            assert (outcome.bound, outcome.buses, outcome.minutes) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize("by_school", [False, True])
def test_greedy_plans_fit_the_models_at_their_true_cost(by_school):
    cases = [ProblemData(tiny_instance(seed, max_ride=None)) for seed in range(40)]
    run = Run(Budget(time=600), 1, lambda event: None)
    starts = [(data.exact, buses) for data in cases if (buses := Incumbent(data, run).buses)]
    assert len(starts) > 30
    for data, buses in starts:
        trips = {School(data, node): len(stops) for node, stops in data.stops_of.items()}
        with Mip(run) as mip:
            model = IntegratedModel(mip, data, trips, by_school, deadhead_weight=1)
            assert model.start_from(buses)
            count, seconds = rank(data, [[make_trip(data, trip.stops) for trip in bus] for bus in buses])
            assert mip.scip.getSolObjVal(mip.scip.getSols()[0]) == pytest.approx(
                model.bus_weight * count + seconds
            )


def test_a_cap_on_trips_gives_only_the_models_own_bound():
    instance = split_pays()
    capped, free = solve(instance, "milp", params={"aat": 0}, time=600), solve(instance, "milp", time=600)
    assert (capped.status, capped.buses, capped.bound) == ("feasible", 3, None)
    assert (capped.notes["model_bound"], capped.notes["model_gap"]) == (3, 0)
    assert (free.status, free.buses) == ("optimal", 2)


def test_mixed_loads_give_only_the_models_own_bound():
    outcome = solve(split_pays(mixed_loads=True), "milp", time=600)
    assert (outcome.status, outcome.bound, outcome.notes["model_bound"]) == ("feasible", None, 2)


def test_another_deadhead_weight_proves_the_buses_but_not_the_minutes():
    outcome = solve(split_pays(), "milp", params={"deadhead_weight": 0.5}, time=600)
    assert (outcome.status, outcome.buses, outcome.bound) == ("feasible", 2, 2)


def test_it_proves_that_two_far_stops_cannot_share_their_only_detour():
    stops, minutes = dict.fromkeys("abx", ("north", 5)), {"a x": 1, "b x": 1, "x north": 1}
    outcome = solve(with_matrix({"north": ("08:00",)}, stops, minutes, max_ride=10), "milp", time=600)
    assert outcome.status == "infeasible"


@pytest.mark.parametrize("direction", ["to_school", "from_school"])
def test_it_begins_from_the_plan_that_it_is_given(direction):
    instance = split_pays(direction)
    given = RoutingPlan.model_validate(solve(instance, "scda", iterations=1).plan)
    best = Incumbent(ProblemData(instance), Run(Budget(), 1, lambda event: None, start=given))
    assert (len(best.buses), solve(instance, "greedy").buses) == (2, 3)


def test_an_unfinished_search_has_a_bound_and_a_gap():
    outcome = solve(read(shared("cases/district-2-20-1.json")), "milp", iterations=2)
    assert (outcome.status, outcome.buses, outcome.notes["nodes"]) == ("feasible", 3, 2)
    assert outcome.notes["root_bound"] <= outcome.bound <= 3
    assert outcome.gap == pytest.approx(1 - outcome.bound / 3)
