"""What the search works on: buses are linked lists of trips, and trips are linked lists of visits.

A trip is a stretch with pupils on board. A visit is a stop or a call, which is a visit to a school. A
school's site only holds its position and heads the list of its calls. Each bus begins with a head, an empty
trip at the depot, and ends at the sentinel END. Links are row numbers, and all times are those of
`ProblemData`.

Between moves every trip keeps the rules and every bus is on time. Only coverage is relaxed: while the fleet
is minimised a stop may be absent, at the cost of its weight. `ready` and `due` hold the earliest and latest
times along each bus, so that a change to one trip is tested without walking the others.
"""

from typing import Any, NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Records
from bellbench_solvers.search.rng import Rng

Record = Any  # one row of a type below, which kernels read and write by attribute

END = 0  # the trip that follows each bus's last. Trips 1 to `control.fleet` are the buses' heads
MANHATTAN, EUCLIDEAN, HAVERSINE, MATRIX = range(4)
_WHOLE, _REAL = "i8", "f8"


def _fields(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


# The stops come first, then a site for each school, the depot, and the calls.
VISIT = np.dtype(
    [
        *_fields(_WHOLE, "before after school pupils place"),
        *_fields(_REAL, "x y z seconds"),
        ("leg", _REAL),  # the drive from the visit before
        ("call", _WHOLE),  # of a stop: where its pupils alight, or NONE if no bus serves it
        ("is_absent", _WHOLE),  # of a stop: whether it is in `absent`
        ("weight", _REAL),  # of a stop: what it costs to leave it out
        ("trip", _WHOLE),  # of a call
        ("next_call", _WHOLE),  # of a site or a call: the next call at that school, or the next free one
        ("latest", _REAL),  # scratch for `repair.mixed_loads`
        ("stamp", _WHOLE),  # the move that last edited it
    ]
)
TRIP = np.dtype(
    [
        *_fields(_WHOLE, "before after"),  # a head has NONE before it
        *_fields(_WHOLE, "first last"),  # visits: the depot for a head and for END, NONE for a free trip
        *_fields(_WHOLE, "feasible calls"),  # these and the next line are its `TripSummary`
        *_fields(_REAL, "seconds latest_start earliest_end ride_slack weight"),
        ("deadhead", _REAL),  # the empty drive to the next trip's first stop
        ("ready", _REAL),  # its earliest end, given the trips before it
        ("due", _REAL),  # its latest start, given the trips after it
        ("stamp", _WHOLE),
    ]
)
SCHOOL = np.dtype(
    [
        ("site", _WHOLE),
        *_fields(_REAL, "earliest latest"),
        ("related", _WHOLE),  # how many its row of `related` holds
        ("destroyed_at", _WHOLE),  # the move that last took one of its stops out
        ("boarded", _REAL),  # scratch for `evaluate_trip`, as is the next
        ("calls_before", _WHOLE),
    ]
)
RULES = np.dtype(
    [
        *_fields(_WHOLE, "stops depot capacity mixed mirrored ride_has_stop ride_has_school"),
        *_fields(_WHOLE, "metric whole_seconds counts_depot"),
        *_fields(_REAL, "max_ride school_seconds pupil_seconds day_begins"),
        ("horizon", _REAL),  # no bus leaves the depot before minus this, or returns after it
        ("seconds_per_unit", _REAL),  # of length
        ("min_detour", _REAL),  # 0, or minus infinity where a detour can pay
    ]
)
TOTALS = np.dtype([*_fields(_WHOLE, "buses free_trip free_call"), ("seconds", _REAL)])
CONTROL = np.dtype(
    [
        *_fields(_WHOLE, "strings string_length"),  # the solver's parameters
        ("minimising_fleet", _WHOLE),  # whether the aim is fewer buses, so that stops may be absent
        ("scale", _REAL),  # seconds per stop in the first plan: the unit of temperature, weights and noise
        ("bus_cost", _REAL),
        *_fields(_WHOLE, "stamp effort fleet"),  # moves begun, work done in them, and heads
        *_fields(_WHOLE, "visit_edits trip_edits unassigned_count absent_count"),  # lengths of lists
        *_fields(_WHOLE, "best_buses best_length saved_at"),  # the last is `effort` at that time
        ("best_seconds", _REAL),
        *_fields(_REAL, "record_buses record_seconds"),  # of the best solution passed, even if never saved
    ]
)


class State(NamedTuple):
    visits: Records
    trips: Records
    schools: Records
    related: Ints  # a row for each school: those whose pupils could share a ride with its own
    matrix: Floats  # minutes between places, if the instance gave them
    rules: Record
    totals: Record
    control: Record
    unassigned: Ints  # the stops that this move has removed and is to insert
    absent: Ints  # the stops that no bus serves
    best: Ints  # the routes of the best solution, each ended by NONE
    rng: Rng
    # The undo log: the records that this move has edited, as they were, and their numbers.
    old_totals: Record
    old_visits: Records
    old_trips: Records
    edited_visits: Ints
    edited_trips: Ints
    # Scratch.
    candidates: Ints
    sort_keys: Floats
    max_shifts: Floats
