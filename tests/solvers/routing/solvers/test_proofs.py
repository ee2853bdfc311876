"""No solver contradicts the checker, where limits are met exactly and roads are missing."""

import os

import pytest

from bellbench_solvers import check, solve
from tests.solvers.routing.brute_force import best_plan, tight_instance
from tests.solvers.routing.districts import with_matrix

EXAMPLES = int(os.environ.get("BELLBENCH_EXAMPLES", 100))
STEPS = {"greedy": 1, "scda": 1, "alns": 300, "milp": 10_000, "bound": 100, "bcp": 100}
PLANNERS = [solver for solver in STEPS if solver != "bound"]
NORTH = {"north": ("08:00",)}


def faults(outcome, buses, minutes):
    """What an outcome gets wrong, given the best plan's buses and minutes, which are None without one."""
    if outcome.status == "invalid" or "The solver" in (outcome.message or ""):
        yield outcome.message
    if buses is None:
        if outcome.plan:
            yield "a plan that brute force lacks"
    elif outcome.status == "infeasible":
        yield "falsely infeasible"
    elif (outcome.bound or 0) > buses:
        yield "a false bound"
    elif outcome.status == "optimal" and outcome.minutes > minutes + 2e-6:
        yield "falsely optimal"


def test_no_solver_contradicts_brute_force_over_the_plans_that_the_checker_accepts():
    found, met = [], {solver: [] for solver in STEPS}
    for seed in range(EXAMPLES):
        instance = tight_instance(seed)
        plan, minutes = best_plan(instance) or (None, None)
        buses = plan and len(plan["buses"])
        if plan:
            verdict = check(instance, plan)
            assert (verdict.violations, verdict.minutes) == ([], pytest.approx(minutes)), seed
        # These three prove no more than greedy and bound do, so a long run checks their plans less often.
        for solver in STEPS.keys() - ({"alns", "scda", "bcp"} if seed >= 100 and seed % 7 else set()):
            params = {"formulation": f"model{1 + seed % 2}"} if solver == "milp" else {}
            outcome = solve(instance, solver, iterations=STEPS[solver], params=params)
            found += [(seed, solver, fault) for fault in faults(outcome, buses, minutes)]
            if plan:
                met[solver].append(buses == (outcome.buses or outcome.bound))
    assert not found
    assert all(sum(each) > 0.9 * len(each) > 0 for each in met.values())


@pytest.mark.parametrize("solver", PLANNERS)
@pytest.mark.parametrize("direction", ["to_school", "from_school"])
class TestEveryPlanner:
    @pytest.fixture
    def solved(self, solver, direction):
        def solved(schools, stops, minutes, **rules):
            step = 1 if direction == "to_school" else -1
            minutes = {" ".join(ends.split()[::step]): taken for ends, taken in minutes.items()}
            bells = dict(zip(schools, list(schools.values())[::step], strict=True))
            instance = with_matrix(bells, stops, minutes, direction=direction, **rules)
            return solve(instance, solver, iterations=STEPS[solver])

        return solved

    def test_the_tolerance_adds_up_along_a_ride(self, solved):
        stops = dict.fromkeys("abc", ("north", 5))
        outcome = solved(NORTH, stops, dict.fromkeys(["a b", "b c", "c north"], 3.333366), max_ride=10)
        assert outcome.buses == 1

    def test_a_ride_beyond_the_tolerance_is_infeasible(self, solved):
        assert solved(NORTH, {"a": ("north", 5)}, {"a north": 10.001}, max_ride=10).status == "infeasible"

    def test_a_link_within_the_tolerance_saves_a_bus(self, solved):
        schools, stops = (
            NORTH | {"south": ("08:05",)},
            {"a": ("north", 5), "b": ("south", 5), "c": ("south", 5)},
        )
        minutes = dict.fromkeys(["a north", "north b", "b c", "c south"], 1.6667)
        assert solved(schools, stops, minutes).buses == 1

    def test_stops_that_need_each_other_share_a_bus(self, solved):
        schools, stops = NORTH | {"south": ("08:04",)}, {"a": ("north", 5), "b": ("south", 5)}
        minutes = {"a b": 2, "b north": 2, "north south": 2}
        outcome = solved(schools, stops, minutes, mixed_loads=True, max_ride=15)
        assert (outcome.buses, outcome.minutes) == (1, 6)

    @pytest.mark.parametrize("mark", [None, 9999, 1e6])
    def test_a_missing_road_is_not_driven(self, solved, mark):
        stops = dict.fromkeys("ab", ("north", 5))
        outcome = solved(NORTH, stops, {"a b": mark, "b a": mark, "a north": 4, "b north": 3})
        assert (outcome.buses, outcome.minutes) == (2, 7)

    def test_a_bus_goes_on_from_a_school_that_has_no_road_to_the_depot(self, solved):
        schools, stops = (
            NORTH | {"south": ("09:00",)},
            {"a": ("north", 5), "b": ("south", 5), "c": ("north", 5)},
        )
        minutes = dict.fromkeys(["south c", "c a", "a north", "north b", "b south"], 2)
        missing = dict.fromkeys(["south a", "south b", "north south"])
        outcome = solved(schools, stops, minutes | missing | {"a c": 1, "c north": 1}, depot="south")
        assert (outcome.buses, outcome.minutes) == (1, 10)

    def test_a_stop_without_any_road_is_named(self, solved):
        outcome = solved(NORTH, dict.fromkeys("ab", ("north", 5)), {"a b": None, "a north": None})
        assert (outcome.status, "no road" in outcome.message, '"a"' in outcome.message) == (
            "infeasible",
            True,
            True,
        )
