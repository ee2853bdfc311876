"""Tiny scheduling instances, and their optimum by trying every timetable with every way to chain trips."""

import math
import random
from functools import cache
from itertools import pairwise, product

import numpy as np

from bellbench_solvers.scheduling.model.instance import SchedulingInstance
from bellbench_solvers.scheduling.model.minutes import clock


def tiny_instance(seed):
    """Up to five trips under a random choice of all the rules. About one in five is infeasible."""
    draw = random.Random(seed)
    places = [{"id": f"p{n}", "x": draw.randint(0, 3000), "y": draw.randint(0, 3000)} for n in range(3)]
    travel = {"metric": draw.choice(["euclidean", "manhattan"]), "speed_kmh": 40}
    if draw.random() < 0.5:
        minutes = [[0 if a is b else draw.choice([0, 0.5, 1, 2, 3, 9]) for b in places] for a in places]
        travel = {"metric": "matrix", "minutes": minutes}
    min_idle, slot = draw.choice([0, 0, 1, 2]), draw.choice([2, 3, 5])
    rules = {
        "bell_slot": slot,
        "min_idle": min_idle,
        "max_idle": draw.choice([None, None, None, min_idle, min_idle + 2, min_idle + 5]),
        "depot": draw.choice([None, "p0"]),
        "max_schools_moved": draw.choice([None, None, None, 0, 1]),
        "max_bell_shift": draw.choice([None, None, None, 0, slot]),
    }
    starts = {f"t{n}": draw.randint(420, 435) for n in range(draw.choice([2, 4, 5, 5]))}
    bells = {f"s{n}": draw.randint(440, 445) for n in range(draw.choice([0, 1, 2, 2]))}
    return SchedulingInstance.model_validate(
        {
            "name": f"tiny-{seed}",
            "travel": travel,
            "rules": rules,
            "places": places,
            "schools": [_school(draw, name, bell, slot) for name, bell in bells.items()],
            "trips": [_trip(draw, name, start) for name, start in starts.items()],
            "school_trips": [
                _school_trip(draw, starts, bells) for _ in range(len(bells) * draw.randint(1, 2))
            ],
            "transfers": [_transfer(draw, starts) for _ in range(draw.randint(0, 2))],
        }
    )


def _school(draw, name, bell, slot):
    earliest = bell - slot * draw.randint(0, 2) - (draw.random() < 0.1)
    latest = bell + draw.randint(0, 2 * slot)
    return {"id": name, "bell": clock(bell), "earliest": clock(earliest), "latest": clock(latest)}


def _trip(draw, name, start):
    return {
        "id": name,
        "from": f"p{draw.randrange(3)}",
        "to": f"p{draw.randrange(3)}",
        "start": clock(start),
        "duration": draw.choice([0, 1, 2, 3, 4, 6]),
        "earliest": clock(start - draw.choice([0, 2, 4])),
        "latest": clock(start + draw.choice([0, 2, 4])),
        "pull_out": draw.choice([None, None, None, 7]),
        "pull_in": draw.choice([None, None, None, 2]),
    }


def _waits(draw, today):
    """Limits around today's wait, which now and then they miss."""
    least = max(0, today - draw.randint(0, 2)) + (draw.randint(2, 7) if draw.random() < 0.08 else 0)
    return {
        "min_wait": least,
        "max_wait": max(least, today) + draw.randint(0, 2),
        "pupils": draw.randint(1, 5),
    }


def _school_trip(draw, starts, bells):
    trip, school, wait = draw.choice(list(starts)), draw.choice(list(bells)), draw.randint(2, 5)
    row = {"school": school, "trip": trip, "arrives_after": bells[school] - wait - starts[trip]}
    return row | _waits(draw, wait)


def _transfer(draw, starts):
    (feeder, collector), wait = draw.sample(list(starts), 2), draw.randint(0, 3)
    offset = starts[collector] - starts[feeder] - wait
    row = {"feeder": feeder, "collector": collector}
    return row | {"feeder_after": max(0, offset), "collector_after": max(0, -offset)} | _waits(draw, wait)


def timetables(instance):
    """Every timetable that keeps the windows, the waits and the rules on bells, as columns by id."""
    rules = instance.rules
    choices = {("trip", row.id): range(row.window[0], row.window[1] + 1) for row in instance.trips}
    for school in instance.schools:
        choices["school", school.id] = range(school.window[0], school.window[1] + 1, rules.bell_slot)
    grids = np.meshgrid(*map(np.array, choices.values()), indexing="ij")
    time = {key: grid.ravel() for key, grid in zip(choices, grids, strict=True)}
    valid = np.ones(math.prod(map(len, choices.values())), dtype=bool)
    for row in instance.school_trips:
        wait = time["school", row.school] - time["trip", row.trip] - row.arrives_after
        valid &= (row.min_wait <= wait) & (wait <= row.max_wait)
    for row in instance.transfers:
        wait = time["trip", row.collector] + row.collector_after - time["trip", row.feeder] - row.feeder_after
        valid &= (row.min_wait <= wait) & (wait <= row.max_wait)
    shifts = [abs(time["school", school.id] - school.bell) for school in instance.schools]
    if rules.max_schools_moved is not None:
        valid &= sum(shift > 0 for shift in shifts) <= rules.max_schools_moved
    for shift in shifts if rules.max_bell_shift is not None else ():
        valid &= shift <= rules.max_bell_shift
    return {key: column[valid] for key, column in time.items()}


def drive(instance, origin, destination):
    roads = instance.roads
    return math.ceil(roads.minutes(roads.index[origin], roads.index[destination]) - 1e-9)


def follows(instance, time, before, after):
    """In which of the timetables one bus can serve these two trips in turn."""
    idle = time["trip", after.id] - time["trip", before.id] - before.duration
    idle = idle - drive(instance, before.destination, after.origin)
    longest = math.inf if instance.rules.max_idle is None else instance.rules.max_idle
    return (instance.rules.min_idle <= idle) & (idle <= longest)


@cache
def fleets(trips):
    """Every way to put trips 0 to `trips` − 1 in order on buses."""
    if not trips:
        return [()]
    last, found = trips - 1, []
    for fleet in fleets(last):
        found.append((*fleet, (last,)))
        for number, bus in enumerate(fleet):
            for at in range(len(bus) + 1):
                found.append((*fleet[:number], (*bus[:at], last, *bus[at:]), *fleet[number + 1 :]))
    return found


def best_rank(instance):
    """(objective, buses, minutes) of the best plan, or None if there is no plan."""
    time, trips, depot = timetables(instance), instance.trips, instance.rules.depot
    if any(len(column) == 0 for column in time.values()):
        return None
    pairs = list(product(range(len(trips)), repeat=2))
    fits = {(a, b): follows(instance, time, trips[a], trips[b]) for a, b in pairs}
    empty = {(a, b): drive(instance, trips[a].destination, trips[b].origin) for a, b in pairs}

    def leg(stated, origin, destination):
        return stated if stated is not None else drive(instance, origin, destination) if depot else 0

    outward = [leg(trip.pull_out, depot, trip.origin) for trip in trips]
    inward = [leg(trip.pull_in, trip.destination, depot) for trip in trips]
    ranked = []
    for fleet in fleets(len(trips)):
        links = [pair for bus in fleet for pair in pairwise(bus)]
        minutes = sum(empty[link] for link in links) + sum(outward[bus[0]] + inward[bus[-1]] for bus in fleet)
        ranked.append((len(fleet), minutes, links))
    return next(
        (buses, buses, minutes)
        for buses, minutes, links in sorted(ranked)
        if not links or np.all([fits[link] for link in links], axis=0).any()
    )


@cache
def solved(seed):
    """A tiny instance with its best rank."""
    instance = tiny_instance(seed)
    return instance, best_rank(instance)
