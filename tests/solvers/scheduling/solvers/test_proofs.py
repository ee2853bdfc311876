"""No solver contradicts brute force over the plans that the checker accepts.

The instances are made to meet their limits exactly. BELLBENCH_EXAMPLES sets how many are tried.
"""

import math
import os
import random
from itertools import groupby, product

import bellbench
from bellbench_solvers.scheduling.model.check import check
from bellbench_solvers.scheduling.model.instance import SchedulingInstance
from bellbench_solvers.scheduling.model.minutes import clock
from bellbench_solvers.scheduling.model.plan import SchedulingPlan
from tests.solvers.scheduling.brute_force import fleets

EXAMPLES = int(os.environ.get("BELLBENCH_EXAMPLES", "120"))
DRIVES = [0, 0, 0, 1 / 3, 2 / 3, 1, 4 / 3, 0.1 * 3 / 0.3, 2 + 1e-10, 2 + 1e-8]
SWITCHES = ["propagation", "fixing", "tight_big_m", "lift_links", "lift_starts", "lift_bells", "big_m_free"]
BUS_RULES = {"min_idle", "max_idle", "no_road"}


def tight_instance(draw):
    """Two to four trips within a few minutes, among places without the triangle inequality."""
    drives = DRIVES + draw.choice([[], [], [None] * 3, [9999] * 3])
    min_idle, slot = draw.choice([0, 0, 0, 1]), draw.choice([1, 2])
    trips = [_trip(draw, f"t{n}") for n in range(draw.choice([2, 3, 3, 4]))]
    if draw.random() < 0.15:  # all at one instant, so that only their order is left to choose
        drives, min_idle = drives + [0] * 30, 0
        trips = [trip | {"start": "07:00", "latest": "07:00", "duration": 0} for trip in trips]
    schools = [_school(draw, f"s{n}", slot) for n in range(draw.choice([0, 0, 1, 2]))]
    return {
        "name": "tight",
        "travel": {"metric": "matrix", "minutes": [draw.choices(drives, k=3) for _ in "abc"]},
        "rules": {
            "bell_slot": slot,
            "min_idle": min_idle,
            "max_idle": draw.choice([None, None, min_idle, min_idle + 1]),
            "depot": draw.choice([None, "a", "a"]),
            "max_schools_moved": draw.choice([None, None, 0, 1]),
            "max_bell_shift": draw.choice([None, None, 0, slot]),
        },
        "places": [{"id": name} for name in "abc"],
        "schools": schools,
        "trips": trips,
        "school_trips": [_school_trip(draw, school, draw.choice(trips)) for school in schools],
        "transfers": [_transfer(draw, *draw.sample(trips, 2)) for _ in range(draw.random() < 0.3)],
    }


def _trip(draw, name):
    start = draw.choice([0, 0, 0, 1, 2, 3, 5])
    times = {"start": f"07:0{start}", "latest": f"07:0{start + draw.choice([0, 0, 0, 1, 2])}"}
    legs = {leg: draw.choice([None, None, None, 0, 20]) for leg in ("pull_out", "pull_in")}
    places = {"from": draw.choice("abc"), "to": draw.choice("abc")}
    return {"id": name, "duration": draw.choice([0, 0, 0, 1, 2]), **places, **times, **legs}


def _school(draw, name, slot):
    return {"id": name, "bell": "07:10", "latest": clock(430 + slot * draw.randint(0, 1))}


def _waits(draw):
    """Around a wait of one minute today."""
    least = draw.choice([0, 1, 1, 1, 2])
    return {"min_wait": least, "max_wait": max(least, draw.randint(1, 2))}


def _school_trip(draw, school, trip):
    row = {"school": school["id"], "trip": trip["id"], "arrives_after": 9 - int(trip["start"][-1])}
    return row | _waits(draw)


def _transfer(draw, feeder, collector):
    row = {"feeder": feeder["id"], "feeder_after": 5 - int(feeder["start"][-1])}
    return (
        row
        | {"collector": collector["id"], "collector_after": 6 - int(collector["start"][-1])}
        | _waits(draw)
    )


def best_accepted(instance):
    """Buses and minutes of the best plan that the checker accepts, or infinity."""

    def choices(rows):
        windows = (range(row.window[0], row.window[1] + 1) for row in rows)
        return [dict(zip([row.id for row in rows], times, strict=True)) for times in product(*windows)]

    def verdict(timetable, fleet):
        buses = [[instance.trips[trip].id for trip in bus] for bus in fleet]
        return check(
            instance, SchedulingPlan.model_construct(bells=timetable[0], starts=timetable[1], buses=buses)
        )

    every_fleet = sorted(fleets(len(instance.trips)), key=len)
    timetables = [
        timetable
        for timetable in product(choices(instance.schools), choices(instance.trips))
        if {violation.rule for violation in verdict(timetable, every_fleet[-1]).violations} <= BUS_RULES
    ]
    # Buses depend on the starts alone.
    timetables = {tuple(timetable[1].values()): timetable for timetable in timetables}.values()
    for _, same_size in groupby(every_fleet, key=len):
        verdicts = (verdict(timetable, fleet) for fleet, timetable in product(same_size, timetables))
        if accepted := [(each.buses, each.minutes) for each in verdicts if not each.violations]:
            return min(accepted)
    return math.inf, math.inf


def faults(seed):
    draw = random.Random(seed)
    instance = SchedulingInstance.model_validate(tight_instance(draw))
    best = best_accepted(instance)
    quick = {"second_stage": seed % 5 == 0}
    switches = {name: draw.random() < 0.5 for name in [*SWITCHES, "greedy_start"]}
    runs = {
        "current": ({}, None),
        "timetable": ({"ranges": False}, None),
        "greedy": (quick, None),
        "alns": (quick, 1000),
        "cpsat": (quick, None),
        "milp": (quick | switches | {"cycle_cuts": seed % 7 == 0}, None),
        "bound": ({}, 4),
    }
    for solver, (params, iterations) in runs.items():
        outcome = bellbench.solve(instance, solver, params=params, iterations=iterations, time=300)
        found = (outcome.buses, outcome.minutes) if outcome.plan else (math.inf, math.inf)
        is_proof = outcome.status in ("optimal", "infeasible")
        if (
            outcome.status in ("invalid", "error")
            or (outcome.minutes or 0) >= 9999
            or (outcome.bound or 0) > best[0]
            or (found != best and (is_proof or solver == "alns"))
            or (solver in ("cpsat", "milp") and not is_proof)
        ):
            yield f"seed {seed}: {solver} is {outcome.status} at {found}, bound {outcome.bound}; best {best}"


def test_no_solver_contradicts_the_checker():
    assert [fault for seed in range(EXAMPLES) for fault in faults(seed)] == []
