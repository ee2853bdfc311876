import pytest

import bellbench
from tests.solvers.scheduling.brute_force import solved
from tests.solvers.scheduling.examples import instance, trip
from tests.support import shared


@pytest.mark.parametrize(("trips", "buses"), [(134, 55), (191, 74), (247, 117), (404, 162), (490, 181)])
def test_greedy_2_on_the_counties_beats_greedy_1(trips, buses):
    county = bellbench.read(shared(f"cases/county-{trips}-1.json"))
    first, second = (
        bellbench.solve(county, "greedy", params={"score": score, "rematch": False}, time=300)
        for score in ("deadhead", "windows")
    )
    assert second.buses == buses < first.buses
    assert first.minutes < second.minutes


@pytest.mark.parametrize("score", ["deadhead", "windows"])
def test_it_has_a_plan_whenever_there_is_one(score):
    for seed in range(150):
        tiny, best = solved(seed)
        outcome = bellbench.solve(tiny, "greedy", params={"score": score}, time=300)
        assert outcome.status == ("feasible" if best else "infeasible"), seed


def test_a_link_that_propagation_refuses_is_undone():
    """The windows would let one bus serve 1 and 2, but the transfer keeps them under way together."""
    example = instance(
        [*(trip(n, "07:00", latest="07:30") for n in "12"), trip("3", "07:00", 10, "bb", "06:00")],
        transfers=[{"feeder": "1", "collector": "2", "feeder_after": 5, "collector_after": 5, "max_wait": 2}],
    )
    assert bellbench.solve(example, "greedy", params={"rematch": False}).buses == 2
