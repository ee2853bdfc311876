"""The public classes give a valid plan exactly where there is one, and otherwise say why."""

import math
import random
from contextlib import suppress
from itertools import pairwise, permutations

import numpy as np
import pytest

import bellbench
from bellbench import NoPlan, Routing, Scheduling, Transfers
from tests.solvers.routing import brute_force as routing_force
from tests.solvers.routing.districts import on_a_road, with_matrix
from tests.solvers.scheduling import brute_force as scheduling_force
from tests.solvers.transfers.towns import crossroads


@pytest.mark.parametrize("seed", range(40))
def test_routing_times_the_best_routes_and_refuses_what_it_cannot(seed):
    instance = routing_force.tiny_instance(seed)
    routing, outcome = Routing(instance), bellbench.solve(instance, "greedy")
    if outcome.plan:
        stops = len(routing.pupils)
        step = -1 if instance.rules.direction == "from_school" else 1
        nodes = {("stop" if node < stops else "school", id): node for node, id in enumerate(routing.ids)}
        routes = [
            [nodes[key] for visit in bus[::step] for key in visit.items() if key in nodes]
            for bus in outcome.plan["buses"]
        ]
        assert bellbench.check(instance, routing.plan(routes)).minutes == pytest.approx(outcome.minutes)
    dice = random.Random(seed)
    for _ in range(30):
        route = dice.choices(range(len(routing.ids)), k=dice.randint(1, 5))
        with suppress(NoPlan):
            assert bellbench.check(instance, routing.plan([route])).valid


def test_routing_assigns_trips_to_the_fewest_buses():
    schools = {"early": (0, "08:00"), "middle": (6, "08:12"), "late": (3, "08:25")}
    dice = random.Random(1)
    stops = {f"s{n}": (dice.randint(-8, 12), dice.choice(list(schools)), 5) for n in range(5)}
    routing = Routing(on_a_road(schools, stops))

    def buses(fleet):
        routes = [[node for stop in bus for node in (stop, routing.school_of[stop])] for bus in fleet]
        with suppress(NoPlan):
            return len(routing.plan(routes)["buses"])
        return math.inf

    fewest = min(map(buses, scheduling_force.fleets(5)))
    assert 1 < len(routing.plan(routing.assign(np.arange(5)[:, None]))["buses"]) == fewest < 5


def test_routing_says_why():
    stops = {"a": ("k", 20), "b": ("k", 20), "c": ("k", 1), "d": ("l", 1)}
    drives = {"a k": 5, "b k": 5, "c k": 5, "d l": 5, "c a": 8, "c b": None}
    routing = Routing(with_matrix({"k": ("08:00",), "l": ("08:10",)}, stops, drives, max_ride=10))
    assert routing.minutes[2, :2].tolist() == [8, math.inf]
    assert routing.why_not([0, 1]) == "40 pupils need more than the 30 seats."
    assert routing.why_not([2, 0]) == "The ride of stop c passes max_ride by 3 min."
    assert routing.why_not([2, 1]) == "There is no road from c to b."
    for route, told in {
        (0,): "not followed",
        (4,): "none of",
        (0, 4, 3, 5): "school l, at position 3",
    }.items():
        with pytest.raises(NoPlan, match=told):
            routing.plan([route])
    with pytest.raises(NoPlan, match="seats"):
        routing.assign([[0, 1]])
    with pytest.raises(IndexError, match="-1 is not the number of a stop"):
        routing.why_not([-1])
    with pytest.raises(bellbench.InputError, match="not one of transfers"):
        Routing(crossroads())


@pytest.mark.parametrize("seed", range(40))
def test_scheduling_equals_brute_force(seed):
    instance = scheduling_force.tiny_instance(seed)
    times = scheduling_force.timetables(instance)
    count = len(next(iter(times.values())))
    if not count:
        return
    scheduling, fleets = Scheduling(instance), scheduling_force.fleets(len(instance.trips))
    for fleet in [*random.Random(seed).choices(fleets, k=8), *permutations(range(len(instance.trips)), 2)]:
        chains = fleet if isinstance(fleet[0], tuple) else [fleet]
        fits = np.ones(count, dtype=bool)
        for pair in (pair for chain in chains for pair in pairwise(chain)):
            fits &= scheduling_force.follows(instance, times, *(instance.trips[trip] for trip in pair))
        assert (scheduling.why_not(chains) is None) == fits.any()
        if fits.any():
            links = sum(len(chain) - 1 for chain in chains)
            assert bellbench.check(instance, scheduling.plan(chains)).buses == len(instance.trips) - links


W, N, H, E, S = range(5)
LINES = [[W, H, E], [N, H, S]]
JOURNEYS = [[(0, 0, 2)], [(0, 0, 1), (1, 1, 2)], [(1, 0, 1), (0, 1, 2)], [(1, 0, 2)]]


def test_transfers_times_two_buses_that_swap_pupils():
    transfers = Transfers(crossroads())
    assert transfers.walks.argmin(axis=1).tolist() == [W, W, N, N] and transfers.minutes[W, E] == 20
    assert transfers.school_stop.tolist() == [E, S, E, S]
    verdict = bellbench.check(crossroads(), transfers.plan(LINES, JOURNEYS))
    assert (verdict.valid, verdict.minutes, verdict.figures["most_transfers"]) == (True, pytest.approx(40), 1)


@pytest.mark.parametrize(
    ("rules", "journeys", "told"),
    [
        ({"capacity": 1}, JOURNEYS, "capacity"),
        ({"min_change": 40, "max_change": 40}, JOURNEYS, "pupil p1"),
        ({}, JOURNEYS[:3], "4 pupils, but 3 journeys"),
        ({}, [[(0, 0, 3)], *JOURNEYS[1:]], "no ride from position 0 to 3"),
        ({}, [[(0, 0, 1), (1, 0, 2)], *JOURNEYS[1:]], "another stop"),
        ({}, [[], *JOURNEYS[1:]], "pupil p0"),
    ],
)
def test_transfers_says_why(rules, journeys, told):
    transfers = Transfers(crossroads(**rules))
    with pytest.raises(NoPlan, match=told):
        transfers.plan(LINES, journeys)
