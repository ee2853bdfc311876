"""What the search works on: buses are linked lists of trips, and trips are linked lists of visits.

A trip is a stretch with pupils on board. A call is a visit to a school. All times are those of `District`.
"""

from typing import Any, NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Records
from bellbench_solvers.search.rng import Rng
from bellbench_solvers.search.selection import Weights

Record = Any  # one row of a type below, which kernels read and write by attribute

NONE = -1
END = 0  # the trip that follows each bus's last. Trips 1 to `work.fleet` are heads, which precede the first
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
        ("listed", _WHOLE),  # of a stop: whether it is in `absent`
        ("weight", _REAL),  # of a stop: what it costs to leave it out
        ("trip", _WHOLE),  # of a call
        ("sibling", _WHOLE),  # of a site or a call: the next call at that school, or the next spare one
        ("latest", _REAL),  # scratch for `mixing`
        ("stamp", _WHOLE),  # the step that last edited it
    ]
)
TRIP = np.dtype(
    [
        *_fields(_WHOLE, "before after"),  # a head has NONE before it
        *_fields(_WHOLE, "first last"),  # visits: the depot for a head and for END, NONE for a spare trip
        *_fields(_WHOLE, "sound calls"),  # these and the next line are its `measure.Summary`
        *_fields(_REAL, "seconds latest_start soonest_end ride_room weight"),
        ("onward", _REAL),  # the empty drive to the next trip
        ("ready", _REAL),  # its earliest end, given the trips before it
        ("due", _REAL),  # its latest start, given the trips after it
        ("stamp", _WHOLE),
    ]
)
SCHOOL = np.dtype(
    [
        ("site", _WHOLE),
        *_fields(_REAL, "earliest latest"),
        ("partners", _WHOLE),  # how many its row of `partners` holds
        ("ruined", _WHOLE),  # the step that last took one of its stops out
        ("boarded", _REAL),  # scratch for `measure`, as is the next
        ("calls_before", _WHOLE),
    ]
)
RULES = np.dtype(
    [
        *_fields(_WHOLE, "stops depot capacity mixed mirrored ride_has_stop ride_has_school"),
        *_fields(_WHOLE, "metric whole_seconds counts_depot"),
        *_fields(_REAL, "max_ride school_seconds pupil_seconds day_begins"),
        ("pace", _REAL),  # seconds for a unit of length
        ("least_detour", _REAL),  # 0, or minus infinity where a detour can pay
    ]
)
TOTALS = np.dtype([*_fields(_WHOLE, "buses spare_trip spare_call"), ("seconds", _REAL)])
WORK = np.dtype(
    [
        *_fields(_WHOLE, "strings string_length"),  # the solver's parameters
        ("reducing", _WHOLE),  # whether the aim is fewer buses, so that stops may be absent
        ("scale", _REAL),  # seconds per stop in the first plan: the unit of heat, weights and noise
        *_fields(_REAL, "heat bus_cost"),
        *_fields(_WHOLE, "stamp effort fleet"),  # steps begun, work done in them, and heads
        *_fields(_WHOLE, "visits trips pooled absent"),  # lengths of the journal, `pool` and `absent`
        *_fields(_WHOLE, "best_buses best_length saved_at"),
        ("best_seconds", _REAL),
    ]
)


class Search(NamedTuple):
    visits: Records
    trips: Records
    schools: Records
    partners: Ints
    matrix: Floats
    rules: Record
    totals: Record
    work: Record
    pool: Ints  # the stops that this step is to place
    absent: Ints  # the stops that no bus serves
    best: Ints
    rng: Rng
    weights: Weights  # for steps that begin at a served stop, and at an absent one
    # The journal.
    kept_totals: Record
    kept_visits: Records
    kept_trips: Records
    edited_visits: Ints
    edited_trips: Ints
    # Scratch.
    found: Ints
    keys: Floats
    limits: Floats
