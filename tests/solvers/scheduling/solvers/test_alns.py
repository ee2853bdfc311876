import pytest

import bellbench
from bellbench_solvers.core.reading import parse_instance
from tests.support import shared


def county(**rules):
    return parse_instance(bellbench.generate("county", trips=80).document(), "county", rules)


def test_it_reaches_the_best_known_buses_of_a_county():
    known = bellbench.read(shared("cases/county-134-1.json"))
    assert bellbench.solve(known, "alns", iterations=60_000).buses <= 51


def test_the_more_schools_may_move_the_fewer_buses():
    outcomes = {
        limit: bellbench.solve(county(max_schools_moved=limit), "alns", iterations=15_000)
        for limit in (0, 5, 20)
    }
    assert all(outcome.figures["schools_moved"] <= limit for limit, outcome in outcomes.items())
    assert outcomes[0].buses > outcomes[5].buses > outcomes[20].buses


def test_fixed_times_are_solved_exactly():
    fixed = bellbench.generate("county", trips=80, trip_window=0, free_share=0)
    outcome, today = bellbench.solve(fixed, "alns"), bellbench.solve(fixed, "current")
    assert (outcome.status, outcome.buses, outcome.minutes) == ("optimal", today.buses, today.minutes)


@pytest.mark.parametrize("solver", ["greedy", "alns"])
def test_no_better_buses_exist_for_the_times_that_it_ends_on(solver):
    document = bellbench.generate("county", trips=150, schools=0).document()
    outcome = bellbench.solve(parse_instance(document, "county"), solver, iterations=200)
    for row in document["trips"]:
        row["start"] = outcome.plan["starts"][row["id"]]
    matched = bellbench.solve(parse_instance(document, "county"), "current")
    assert (matched.buses, matched.minutes) == (outcome.buses, outcome.minutes)
