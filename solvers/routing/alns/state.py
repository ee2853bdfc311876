"""What the search works on: buses are linked lists of trips, and trips are linked lists of visits.

A trip is a stretch with pupils on board. A call is a visit to a school. All times are those of `District`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bellbench.solvers.search.chance import Chance
from bellbench.solvers.search.weights import Weights

Record = Any  # one row of the types below, which kernels read and write by attribute
Records = NDArray[Any]

NONE = -1
END = 0  # the trip that follows each bus's last one. Trips 1 to `work.fleet` are the buses' heads
MANHATTAN, EUCLIDEAN, HAVERSINE, MATRIX = range(4)


def _record(whole: str, real: str) -> np.dtype[Any]:
    return np.dtype([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()])


# The stops come first, then a site for each school, the depot, and the calls.
VISIT = _record(
    whole="""
        before after call trip sibling school pupils place listed stamp
    """,
    real="x y z leg seconds weight latest",
)
TRIP = _record(
    whole="before after first last calls sound stamp",
    real="seconds latest_start soonest_end ride_room weight onward ready due",
)
SCHOOL = _record(whole="site partners ruined calls_before", real="earliest latest boarded")
RULES = _record(
    whole="stops depot has_depot metric whole_seconds mirrored capacity mixed ride_has_stop ride_has_school",
    real="pace max_ride school_seconds pupil_seconds day_begins least_detour",
)
TOTALS = _record(whole="buses spare_trip spare_call", real="seconds")
WORK = _record(
    whole="stamp visits trips pooled absent fleet reducing best_buses best_length saved_at effort",
    real="best_seconds bus_cost heat scale",
)
DIALS = _record(
    whole="sample strings length recalled uniform",
    real="focus growth factor blink opening mixing swap_heat swap_noise overrun near_noise evict_noise deadhead p0 p1 p2 p3 p4 p5",
)


class Search(NamedTuple):
    visits: Records
    trips: Records
    schools: Records
    partners: NDArray[np.int64]
    matrix: NDArray[np.float64]
    rules: Record
    totals: Record
    work: Record
    dials: Record
    kept_totals: Record
    kept_visits: Records
    kept_trips: Records
    edited_visits: NDArray[np.int64]
    edited_trips: NDArray[np.int64]
    pool: NDArray[np.int64]
    absent: NDArray[np.int64]
    found: NDArray[np.int64]
    keys: NDArray[np.float64]
    limits: NDArray[np.float64]
    best: NDArray[np.int64]
    chance: Chance
    weights: Weights
