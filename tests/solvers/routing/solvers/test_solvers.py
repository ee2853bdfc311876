"""What greedy, milp, scda and bcp must all get right."""

import pytest

from bellbench_solvers import generate, solve
from tests.solvers.routing.districts import on_a_road, with_matrix

pytestmark = [
    pytest.mark.parametrize("solver", ["greedy", "milp", "scda", "bcp"]),
    pytest.mark.parametrize("direction", ["to_school", "from_school"]),
]
NORTH = {"north": ("08:00",)}


def solved(instance, solver):
    return solve(instance, solver, iterations=50)


def towards(direction, minutes):
    """The drives as given going to school, and reversed coming from it."""
    step = 1 if direction == "to_school" else -1
    return {" ".join(ends.split()[::step]): taken for ends, taken in minutes.items()}


def test_a_stop_that_is_near_only_by_a_detour_is_served(solver, direction):
    stops = {"a": ("north", 5), "b": ("north", 5), "c": ("north", 5)}
    minutes = towards(direction, {"a b": 2, "b c": 3, "c north": 4, "b north": 20})
    outcome = solved(with_matrix(NORTH, stops, minutes, direction=direction, max_ride=10), solver)
    assert (outcome.buses, outcome.minutes) == (1, 9)


def test_two_far_stops_share_out_the_detours(solver, direction):
    stops = dict.fromkeys("abxy", ("north", 15))
    minutes = towards(direction, {"a x": 3, "a y": 4, "b x": 2, "x north": 1, "y north": 1})
    outcome = solved(with_matrix(NORTH, stops, minutes, direction=direction, max_ride=10), solver)
    assert (outcome.buses, outcome.minutes) == (2, 8)


def test_a_stop_too_far_is_named_with_the_minutes_that_it_needs(solver, direction):
    stops = {"near": (5, "north", 1), "far": (31.5, "north", 1)}
    outcome = solved(on_a_road({"north": (0, "08:00")}, stops, direction=direction, max_ride=30), solver)
    assert outcome.status == "infeasible"
    assert outcome.message.startswith('Stop "far" needs a ride of at least 31.5 minutes')


def test_the_minutes_needed_are_those_of_the_quickest_detour(solver, direction):
    minutes = towards(direction, {"a b": 8, "b north": 4})
    stops = dict.fromkeys("ab", ("north", 5))
    outcome = solved(with_matrix(NORTH, stops, minutes, direction=direction, max_ride=10), solver)
    assert outcome.status == "infeasible"
    assert 'Stop "a" needs a ride of at least 12 minutes' in outcome.message


def test_a_detour_that_needs_mixed_loads_is_found(solver, direction):
    minutes = towards(direction, {"a b": 1, "b north": 1, "north south": 1, "b south": 1})
    schools, stops = (
        dict.fromkeys(["north", "south"], ("08:00", "08:10")),
        {"a": ("north", 5), "b": ("south", 5)},
    )
    instance = with_matrix(schools, stops, minutes, direction=direction, max_ride=10, mixed_loads=True)
    assert solved(instance, solver).buses == 1


def test_no_bus_starts_before_midnight(solver, direction):
    stops = {"east": (8, "north", 1), "west": (-8, "north", 1)}
    outcome = solved(on_a_road({"north": (0, "00:10")}, stops, direction=direction), solver)
    assert outcome.buses == (2 if direction == "to_school" else 1)
    too_early = solved(on_a_road({"north": (0, "00:05")}, stops, direction=direction), solver)
    assert (too_early.status == "infeasible") == (direction == "to_school")


def test_trips_that_take_no_time_still_need_a_bus(solver, direction):
    schools = dict.fromkeys(["north", "south"], (0, "08:00"))
    stops = {"a": (0, "north", 30), "b": (0, "north", 30), "c": (0, "south", 30)}
    outcome = solved(on_a_road(schools, stops, direction=direction), solver)
    assert (outcome.buses, outcome.minutes) == (1, 0)


def test_a_window_lets_one_bus_serve_a_school_twice(solver, direction):
    stops = dict.fromkeys("ab", (5, "north", 30))
    assert solved(on_a_road({"north": (0, "08:00", "08:10")}, stops, direction=direction), solver).buses == 1


@pytest.mark.parametrize("schools", [{}, {"north": (0, "08:00")}])
def test_no_stops_need_no_bus(solver, direction, schools):
    assert solved(on_a_road(schools, {}, direction=direction), solver).plan["buses"] == []


def test_a_plan_comes_back_when_there_is_no_time_for_scip(solver, direction):
    outcome = solve(generate("district", schools=2, stops=1200, direction=direction), solver, time=0.01)
    assert outcome.status == "feasible"
