from itertools import pairwise

import numpy as np
import pytest

import bellbench
from bellbench_solvers.core.referee import Referee
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.scheduling.algorithms import second_stage
from bellbench_solvers.scheduling.model.plan import SchedulingPlan
from bellbench_solvers.scheduling.solvers.timetable import Timetable
from tests.solvers.scheduling.brute_force import drive, follows, solved, timetables

GOALS = second_stage.GOALS


def retimed(instance, **params):
    """The greedy's plan before and after the second stage."""
    before = bellbench.solve(instance, "greedy", params={"second_stage": False}, time=600)
    referee = Referee(instance)
    run = Run(Budget(time=600), 1, referee.hear, SchedulingPlan.model_validate(before.plan))
    Timetable(**params).execute(instance, run)
    return before, referee.outcome(0.0)


def all_goals(instance, buses):
    """f3 to f7 of every timetable that allows these buses."""
    time, trips = timetables(instance), {trip.id: trip for trip in instance.trips}
    valid = np.ones(len(time["trip", "t0"]), dtype=bool)
    goals = {goal: np.zeros(len(valid), dtype=int) for goal in GOALS}
    for a, b in ((trips[a], trips[b]) for bus in buses for a, b in pairwise(bus)):
        valid &= follows(instance, time, a, b)
        goals["f3"] += (
            time["trip", b.id] - time["trip", a.id] - a.duration - drive(instance, a.destination, b.origin)
        )
    for row in instance.school_trips:
        goals["f4"] += row.pupils * (time["school", row.school] - time["trip", row.trip] - row.arrives_after)
    for row in instance.transfers:
        gap = time["trip", row.collector] - time["trip", row.feeder]
        goals["f5"] += row.pupils * (gap + row.collector_after - row.feeder_after)
    goals["f6"] += sum(abs(time["school", row.id] - int(row.bell)) for row in instance.schools)
    goals["f7"] += sum(abs(time["trip", row.id] - int(row.start)) for row in instance.trips)
    return {goal: values[valid] for goal, values in goals.items()}


@pytest.mark.parametrize("bells_first", [False, True])
def test_the_weighted_sum_and_the_ranges_are_those_of_brute_force(bells_first):
    for seed in range(80):
        tiny, best = solved(seed)
        if best is None or tiny.rules.max_schools_moved == 1:
            continue
        weights = dict(zip(GOALS, np.random.default_rng(seed).integers(0, 4, 5).tolist(), strict=True))
        before, after = retimed(tiny, bells_first=bells_first, **weights)
        assert sorted(after.plan["buses"]) == sorted(before.plan["buses"])
        goals = all_goals(tiny, after.plan["buses"])

        def value(figures, weights=weights):
            return 10_000 * bells_first * figures["f6"] + sum(weights[goal] * figures[goal] for goal in GOALS)

        assert value(after.figures) == value(goals).min(), seed
        for goal in GOALS:
            found = [after.notes[f"{goal}_{column}"] for column in ("before", "after", "least", "most")]
            assert found == [before.figures[goal], after.figures[goal], goals[goal].min(), goals[goal].max()]


def test_by_default_every_two_stage_solver_has_been_through_it():
    county = bellbench.generate("county", trips=60)
    staged = bellbench.solve(county, "greedy", params={"rematch": False}, time=600)
    plain = bellbench.solve(county, "greedy", params={"rematch": False, "second_stage": False}, time=600)
    assert (staged.buses, staged.minutes) == (plain.buses, plain.minutes)
    assert staged.figures["f6"] < plain.figures["f6"]


def test_windows_too_wide_for_one_cut_are_searched_step_by_step(monkeypatch):
    county = bellbench.generate("county", trips=40, schools=0)
    exact = retimed(county, f7=0.5)[1]
    monkeypatch.setattr(second_stage, "MAX_TIME_POINTS", 200)
    stepwise = retimed(county, f7=0.5)[1]
    assert "f3_least" not in stepwise.notes
    sums = [2 * outcome.figures["f3"] + 5 * outcome.figures["f7"] for outcome in (exact, stepwise)]
    assert sums[0] == sums[1]
