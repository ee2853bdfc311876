import pytest

import bellbench
from bellbench_solvers.core.referee import Referee
from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.routing.model.plan import RoutingPlan
from bellbench_solvers.routing.solvers.bcp import Bcp
from tests.solvers.routing.districts import split_pays
from tests.support import shared


@pytest.mark.parametrize("direction", ["to_school", "from_school"])
def test_a_school_gets_more_trips_where_that_saves_a_bus(direction):
    outcome = bellbench.solve(split_pays(direction), "bcp", iterations=100)
    assert (outcome.status, outcome.buses, outcome.bound) == ("feasible", 2, 2)


def test_it_needs_fewer_buses_than_published_and_proves_them():
    folder = shared("data/park2012/CSCB04")
    instance = bellbench.read(folder, reader="park", options={"rules": "bird"}, rules={"max_ride": 45})
    outcome = bellbench.solve(instance, "bcp", iterations=1000)
    assert outcome.bound == outcome.buses < 69


def test_it_proves_a_start_plan_without_a_search_for_another():
    instance = split_pays()
    found, referee = bellbench.solve(instance, "bcp", iterations=1000), Referee(instance)
    Bcp().execute(
        instance, Run(Budget(iterations=1000), 1, referee.hear, RoutingPlan.model_validate(found.plan))
    )
    again = referee.outcome(0)
    assert again.bound == again.buses == found.buses < bellbench.solve(instance, "greedy").buses
    assert again.notes["iterations"] < found.notes["iterations"]
