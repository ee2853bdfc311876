import pytest

import bellbench
from bellbench_solvers.core.referee import Referee
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.model.plan import TransfersPlan
from bellbench_solvers.transfers.solvers.alns import Alns
from bellbench_solvers.transfers.solvers.alns.search import complete_paths
from bellbench_solvers.transfers.solvers.alns.state.arrays import new_arrays
from bellbench_solvers.transfers.solvers.alns.state.convert import assign_initial_stops, from_plan
from bellbench_solvers.transfers.solvers.alns.state.storage import new_state, new_workspace
from tests.solvers.transfers.brute_force import best_rank, tiny_instance
from tests.solvers.transfers.towns import awkward_town, town
from tests.support import shared


def plan_by(solver, instance):
    return TransfersPlan.model_validate(bellbench.solve(instance, solver, iterations=5).plan)


def test_alns_equals_brute_force():
    for seed in range(60):
        instance = tiny_instance(seed)
        best, outcome = best_rank(instance), bellbench.solve(instance, "alns", iterations=1000)
        assert outcome.status == ("feasible" if best else "infeasible"), seed
        assert outcome.objective == (best and pytest.approx(best[0])), seed


def test_a_dial_a_ride_plan_is_taken_over_whole():
    instance = bellbench.generate("town", pupils=60)
    start, data = plan_by("darp", instance), ProblemData(instance)
    arrays = new_arrays(data, 0)
    state = new_state(arrays)
    assign_initial_stops(arrays, state)
    from_plan(data, start, arrays, state)
    assert ((state.rides["length"] > 0) == (state.rides["size"] > 0)).all()
    complete_paths(arrays, state, new_workspace(arrays, state, 1))
    assert state.totals[0]["cost"] <= bellbench.check(instance, start).minutes + 1e-6


@pytest.mark.parametrize("first", ["darp", "greedy"])
def test_no_start_is_made_worse(first):
    for seed in range(15):
        instance = awkward_town(seed)
        start, referee = plan_by(first, instance), Referee(instance)
        Alns().solve(instance, Run(Budget(iterations=20), 1, referee.hear, start))
        assert referee.outcome(0).objective <= bellbench.check(instance, start).objective + 1e-6, seed


def test_a_stop_is_chosen_for_the_line_that_passes_it():
    stops = {"a": (0, 0), "b": (2, 0), "c": (10, 0), "d": (9, 5)}
    instance = town(stops, {"k": "c"}, [("a", "k"), ("db", "k")])
    outcome = bellbench.solve(instance, "alns", iterations=500)
    assert (outcome.minutes, outcome.plan["journeys"]["p1"]["stop"]) == (10, "b")


def test_a_weight_on_time_loss_trades_driving_for_service():
    instance = bellbench.generate("town", pupils=100, schools=4)
    cheap, middle, quick = (
        bellbench.solve(instance, "alns", params={"time_loss_weight": weight}, iterations=4000)
        for weight in (0, 0.15, 5)
    )
    assert cheap.minutes < middle.minutes < quick.minutes
    assert (
        cheap.figures["mean_time_loss"] > middle.figures["mean_time_loss"] > quick.figures["mean_time_loss"]
    )


@pytest.mark.parametrize("limit", [None, 1])
def test_the_ten_towns_take_under_1050_minutes(limit):
    files = sorted(shared("cases").glob("town-*.json"))
    towns = [bellbench.read(file, rules={"max_transfers": limit}) for file in files]
    assert len(towns) == 10
    assert sum(bellbench.solve(each, "alns", iterations=3000).objective for each in towns) < 1050
