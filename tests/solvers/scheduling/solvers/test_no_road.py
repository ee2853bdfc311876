"""Drives that have no road, between trips and from or to the depot."""

import pytest

import bellbench
from tests.solvers.scheduling.examples import instance, trip
from tests.solvers.scheduling.solvers.test_solvers import OPTIMISERS, PLANNERS, SOLVERS, solve

# Nothing leads from the depot a to c, or from c to b.
ROADS = [[0, 5, None], [5, 0, 5], [5, None, 0]]


def from_depot(*trips):
    return instance(list(trips), ROADS, rules={"depot": "a"})


def test_the_checker_names_both_places_and_keeps_its_figures_finite():
    example = from_depot(trip("1", "07:00", route="cc"), trip("2", "09:00", route="bb"))
    plan = {"problem": "scheduling", "starts": {"1": "07:00", "2": "09:00"}, "buses": [["1", "2"]]}
    verdict = bellbench.check(example, plan)
    assert [violation.rule for violation in verdict.violations] == ["no_road", "no_road"]
    assert "from a to c" in str(verdict.violations[0])
    assert "from c to b" in str(verdict.violations[1])
    assert (verdict.minutes, verdict.figures["f3"], verdict.figures["current_buses"]) == (5, 0, 2)


@pytest.mark.parametrize("solver", PLANNERS)
def test_a_trip_that_the_depot_cannot_reach_gets_the_only_bus_that_can(solver):
    example = from_depot(
        *(trip(p + at, at, route=p + p) for p, at in (("b", "07:00"), ("b", "08:00"), ("c", "08:00")))
    )
    outcome = solve(example, solver)
    assert (outcome.buses, outcome.minutes) == (2, 25)
    assert ["b07:00", "c08:00"] in outcome.plan["buses"]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_trip_that_nothing_reaches_is_named(solver):
    outcome = solve(from_depot(trip("1", "07:00", route="cc"), trip("2", "09:00")), solver)
    assert outcome.status == "infeasible"
    assert "no road from the depot a to c, where trip 1 begins" in outcome.message


@pytest.mark.parametrize("solver", PLANNERS)
def test_two_trips_cannot_share_the_one_bus_that_reaches_them(solver):
    example = from_depot(trip("1", "07:00", route="bb"), *(trip(n, "08:00", route="cc") for n in "23"))
    outcome = solve(example, solver)
    assert outcome.status == ("infeasible" if solver in OPTIMISERS else "no_plan")
    assert "from the depot a to c" in outcome.message
