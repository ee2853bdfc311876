"""What all the solvers of scheduling have to get right."""

from itertools import product

import pytest

import bellbench
from tests.solvers.scheduling.brute_force import solved
from tests.solvers.scheduling.examples import instance, trip, two_schools
from tests.support import shared

OPTIMISERS = ["alns", "cpsat", "milp"]
PLANNERS = ["current", "timetable", "greedy", *OPTIMISERS]
SOLVERS = [*PLANNERS, "bound"]


def solve(example, solver):
    return bellbench.solve(example, solver, iterations=3000, time=300)


@pytest.mark.parametrize("solver", OPTIMISERS)
def test_it_finds_the_optimum_of_tiny_instances(solver):
    for seed in range(60):
        tiny, best = solved(seed)
        outcome = solve(tiny, solver)
        if best is None:
            assert outcome.status == "infeasible", seed
        else:
            assert (outcome.objective, outcome.buses, outcome.minutes) == best, seed
            assert outcome.status == "optimal" or solver == "alns"


@pytest.mark.parametrize("solver", OPTIMISERS)
@pytest.mark.parametrize(
    ("rules", "buses", "moved"),
    [
        ({}, 1, 2),
        ({"max_schools_moved": 1}, 2, 0),
        ({"max_bell_shift": 15}, 1, 2),
        ({"max_bell_shift": 14}, 2, 0),
        ({"min_idle": 6}, 2, 0),
    ],
)
def test_bells_move_as_far_as_the_rules_allow_and_only_for_a_gain(solver, rules, buses, moved):
    outcome = solve(two_schools(**rules), solver)
    assert (outcome.buses, outcome.figures["schools_moved"]) == (buses, moved)
    assert (outcome.figures["f6"], outcome.figures["saving"]) == ((25, 0.5) if moved else (0, 0))


@pytest.mark.parametrize("solver", PLANNERS)
@pytest.mark.parametrize(
    ("example", "buses", "minutes"),
    [
        pytest.param(instance([]), 0, 0, id="nothing"),
        pytest.param(instance([], schools=[{"id": "s", "bell": "08:00"}]), 0, 0, id="a school alone"),
        pytest.param(
            instance([trip("1", "07:00", route="ab"), trip("2", "09:00", route="ca")], rules={"depot": "a"}),
            *(1, 5),
            id="a depot",
        ),
        pytest.param(
            instance([trip("1", "07:00", route="ab"), trip("2", "09:00", route="ca", latest="09:01")]),
            *(1, 5),
            id="two buses would drive less",
        ),
        pytest.param(
            instance(
                [trip("1", "07:00", route="aa"), trip("2", "07:20", route="bb", latest="07:25")],
                minutes=[[0, 60, 1], [1, 0, 1], [1, 1, 0]],
            ),
            *(2, 0),
            id="a detour would beat the direct drive",
        ),
        pytest.param(
            instance([trip("1", "07:00"), trip("2", "07:41", latest="07:50")], rules={"max_idle": 30}),
            *(2, 0),
            id="too long a wait",
        ),
        pytest.param(instance([trip(n, "07:00", 0) for n in "123"]), 1, 0, id="trips that take no time"),
        pytest.param(instance([trip("1", "23:55"), trip("2", "25:10")]), 1, 0, id="past midnight"),
        pytest.param(instance([trip("1", "00:00", latest="00:05"), trip("2", "00:10")]), 1, 0, id="midnight"),
    ],
)
def test_awkward_instances(solver, example, buses, minutes):
    outcome = solve(example, solver)
    assert (outcome.buses, outcome.minutes) == (buses, minutes)
    assert solve(example, "bound").bound == buses


@pytest.mark.parametrize("solver", OPTIMISERS)
def test_trips_of_no_duration_follow_each_other_in_any_order(solver):
    trips = [trip("last", "08:00", 0, pull_out=9), trip("middle", "08:00", 0, pull_out=9, pull_in=9)]
    outcome = solve(instance([*trips, trip("first", "08:00", 0, pull_in=9)]), solver)
    assert outcome.plan["buses"] == [["first", "middle", "last"]]


@pytest.mark.parametrize("solver", SOLVERS)
def test_conflicting_windows_are_named_as_a_chain(solver):
    example = instance(
        [trip("feeder", "07:40", latest="07:50"), trip("collector", "07:45", 20, "aa", "07:00", "09:00")],
        schools=[{"id": "north", "bell": "08:00", "latest": "08:10"}],
        school_trips=[{"school": "north", "trip": "collector", "arrives_after": 20}],
        transfers=[{"feeder": "feeder", "collector": "collector", "feeder_after": 10, "collector_after": 0}],
    )
    outcome = solve(example, solver)
    assert outcome.status == "infeasible"
    assert "trip feeder → trip collector → school north" in outcome.message
    assert "before 07:40" in outcome.message
    assert "after 08:10" in outcome.message


def test_waits_that_conflict_among_themselves_are_named_as_a_cycle():
    wait = {"feeder_after": 5, "collector_after": 0}
    transfers = [{"feeder": a, "collector": b, **wait} for a, b in ("12", "23", "31")]
    example = instance(
        [trip(n, "07:00", earliest="00:00", latest="23:00") for n in "123"], transfers=transfers
    )
    outcome = solve(example, "greedy")
    assert outcome.status == "infeasible"
    assert all(f"trip {n}" in outcome.message for n in "123")
    assert "around" in outcome.message


def test_where_todays_times_break_a_rule_only_current_has_no_plan():
    example = instance(
        [trip("t", "07:55", earliest="07:00")],
        schools=[{"id": "s", "bell": "08:00"}],
        school_trips=[{"school": "s", "trip": "t", "arrives_after": 10}],
    )
    today = solve(example, "current")
    assert today.status == "no_plan"
    assert "trip t and school s is too short" in today.message
    assert solve(example, "greedy").plan["starts"] == {"t": "07:45"}


@pytest.mark.parametrize(("solver", "number"), [("milp", 1), ("alns", 2), *product(["cpsat"], [1, 2, 3])])
def test_the_small_counties(solver, number):
    county = bellbench.read(shared(f"cases/county-small-{number}.json"))
    outcome = bellbench.solve(county, solver, iterations=300_000)
    assert (outcome.buses, outcome.minutes) == {1: (19, 33), 2: (14, 58), 3: (14, 61)}[number]
    assert outcome.status == ("feasible" if solver == "alns" else "optimal")
