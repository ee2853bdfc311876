"""What holds for every transfers solver."""

import pytest

import bellbench
from tests.solvers.transfers.towns import awkward_town, town

ITERATIONS = {"alns": 2000, "bogl": 3, "darp": 10, "greedy": 1, "milp": 1000, "ovrp": 10}
SOLVERS = list(ITERATIONS)
LINE = {"a": (0, 0), "b": (5, 0), "c": (10, 0)}
every_solver = pytest.mark.parametrize("solver", SOLVERS)
every_heuristic = pytest.mark.parametrize("solver", [solver for solver in SOLVERS if solver != "milp"])


def solve(instance, solver):
    return bellbench.solve(instance, solver, iterations=ITERATIONS[solver])


@every_heuristic
def test_plans_for_awkward_towns_are_valid(solver):
    for seed in range(25):
        outcome = solve(awkward_town(seed), solver)
        assert outcome.status == "feasible", (seed, outcome.message)


@every_solver
def test_a_detour_that_beats_the_direct_drive_is_driven(solver):
    minutes = [[0, 10, 70], [99, 0, 10], [1, 99, 0]]
    outcome = solve(town(LINE, {"k": "c"}, [("a", "k")], minutes), solver)
    assert [line["stops"] for line in outcome.plan["lines"]] == [["a", "b", "c"]]


@every_solver
def test_several_busloads_at_one_stop(solver):
    outcome = solve(town(LINE, {"k": "c"}, [("b", "k")] * 7 + [("a", "k")], capacity=2), solver)
    assert outcome.minutes == pytest.approx(25)
    assert solver in ("alns", "milp") or "raised to 7" in outcome.message


@every_solver
def test_stops_on_one_spot_at_the_school_and_a_school_without_pupils(solver):
    stops = LINE | {"d": (0, 0), "e": (10, 0)}
    outcome = solve(town(stops, {"k": "c", "l": "b"}, [(stop, "k") for stop in "adce"]), solver)
    assert outcome.minutes == pytest.approx(10)
    assert outcome.plan["journeys"]["p2"] == {"stop": "c", "legs": []}


@every_solver
@pytest.mark.parametrize(
    "instance", [town({}, {}, []), town(LINE, {"k": "c"}, []), town({"a": (0, 0)}, {"k": "a"}, [("a", "k")])]
)
def test_nobody_to_drive(solver, instance):
    outcome = solve(instance, solver)
    assert (outcome.buses, outcome.minutes) == (0, 0)


@every_solver
def test_a_pupil_without_a_stop_is_named(solver):
    instance = bellbench.generate("town", pupils=8, schools=2)
    instance = instance.model_copy(update={"rules": instance.rules.model_copy(update={"max_walk": 1})})
    outcome = solve(instance, solver)
    assert outcome.status == "infeasible"
    assert 'Pupil "pupil0" has no stop within max_walk, 1 m.' in outcome.message
    assert outcome.message.endswith("3 more cannot get to school.")


@every_solver
def test_a_stop_too_far_from_school_is_named_and_one_just_in_time_is_used(solver):
    assert solve(town(LINE, {"k": "c"}, [("a", "k")], earliest_pickup="07:45"), solver).minutes == 10
    outcome = solve(town(LINE, {"k": "c"}, [("a", "k")], earliest_pickup="07:45:01"), solver)
    assert outcome.status == "infeasible"
    assert 'Stop "a", the best for pupil "p0", is 10.00 min from school "k"' in outcome.message


@every_solver
def test_one_bus_serves_two_bells(solver):
    schools = {"k": "b", "l": {"stop": "a", "bell": "08:45"}}
    outcome = solve(town(LINE, schools, [("a", "k"), ("c", "l")]), solver)
    assert (outcome.buses, outcome.minutes) == (1, 15)


@every_heuristic
def test_a_count_of_iterations_gives_the_same_plan(solver):
    instance = bellbench.generate("town", pupils=40, schools=3)
    assert solve(instance, solver).plan == solve(instance, solver).plan


def test_the_baselines_make_no_transfers_and_only_darp_mixes_schools():
    instance = town(LINE, {"k": "b", "l": "c"}, [("a", "k"), ("a", "l")])
    assert (solve(instance, "darp").minutes, solve(instance, "ovrp").minutes) == (10, 15)
    for solver in ("darp", "ovrp"):
        assert solve(bellbench.generate("town", pupils=40), solver).figures["most_transfers"] == 0


@pytest.mark.parametrize("solver", ["darp", "ovrp"])
def test_the_baselines_serve_more_groups_than_one_model_holds(solver):
    outcome = bellbench.solve(
        bellbench.generate("town", pupils=400, stops=40, schools=12), solver, iterations=1
    )
    assert outcome.status == "feasible"
    assert outcome.figures["lines"] < 100


def in_a_row(minutes, diagonal=0):
    """Roads lead only from each of four stops to the next."""
    return [[{0: diagonal, 1: minutes}.get(end - origin) for end in range(4)] for origin in range(4)]


@every_solver
@pytest.mark.parametrize("third", [10 / 3, 3.33334, 3.33336])
def test_a_ride_that_fits_only_within_the_tolerance(solver, third):
    """The last is 4.8 ms too long, which takes the tolerance between lines as well."""
    pupils = [(stop, "k") for stop in "abc"]
    instance = town(LINE | {"d": (15, 0)}, {"k": "d"}, pupils, in_a_row(third), earliest_pickup="07:45")
    outcome = solve(instance, solver)
    assert (outcome.buses, outcome.minutes) == (1, pytest.approx(3 * third))


@every_solver
def test_times_are_round_where_no_tolerance_is_needed(solver):
    outcome = solve(town(LINE, {"k": "c"}, [("a", "k")], earliest_pickup="07:45"), solver)
    assert outcome.plan["lines"][0]["start"] == "07:45"


@every_solver
@pytest.mark.parametrize(("diagonal", "buses"), [(0, 1), (2, 1), (2.5, 2)])
def test_a_stated_diagonal_is_an_empty_drive(solver, diagonal, buses):
    schools = {"k": {"stop": "b", "max_wait": 5}, "l": {"stop": "c", "bell": "08:06", "max_wait": 5}}
    instance = town(LINE | {"d": (15, 0)}, schools, [("a", "k"), ("b", "l")], in_a_row(4, diagonal))
    assert solve(instance, solver).buses == buses


@every_solver
def test_min_idle_is_waived_between_two_stops_at_one_place(solver):
    stops = LINE | {"d": (5, 0)}
    schools = {"k": {"stop": "b", "max_wait": 5}, "l": {"stop": "c", "bell": "08:06", "max_wait": 5}}
    assert solve(town(stops, schools, [("a", "k"), ("d", "l")], min_idle=9), solver).buses == 1


@every_solver
def test_a_pupil_from_whom_no_road_leads_to_school_is_named(solver):
    outcome = solve(town(LINE | {"d": (15, 0)}, {"k": "a"}, [("c", "k")], in_a_row(4)), solver)
    assert outcome.status == "infeasible"
    assert outcome.message == 'No road leads from a stop of pupil "p0" to school "k".'
