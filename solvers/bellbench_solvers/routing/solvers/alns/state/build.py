"""Builds a `State` from `ProblemData`. Each array gets its full size here, so kernels allocate nothing."""

import math
from typing import Any

import numpy as np

from bellbench_solvers.core.arrays import NONE, Floats, Ints, Records
from bellbench_solvers.core.model.travel import EARTH_RADIUS_METRES
from bellbench_solvers.routing.algorithms.data import NO_ROAD, ProblemData
from bellbench_solvers.routing.solvers.alns.state.arrays import (
    CONTROL,
    END,
    EUCLIDEAN,
    HAVERSINE,
    MANHATTAN,
    MATRIX,
    RULES,
    SCHOOL,
    TOTALS,
    TRIP,
    VISIT,
    Record,
    State,
)
from bellbench_solvers.search.rng import Rng

_METRICS = {"manhattan": MANHATTAN, "euclidean": EUCLIDEAN, "haversine": HAVERSINE, "matrix": MATRIX}
_MAX_RELATED = 6  # for each school


def new_state(data: ProblemData, rng: Rng) -> State:
    """A state that holds no solution yet: see `clear`."""
    stops, visits = data.stop_count, _visits(data)
    trips = np.zeros(2 * stops + 2, TRIP)
    related = _related_schools(data)
    matrix = np.zeros((1, 1)) if data.roads.matrix is None else np.minimum(data.roads.matrix, NO_ROAD / 60)
    return State(
        visits=visits,
        trips=trips,
        schools=_schools(data, related),
        related=related,
        matrix=np.ascontiguousarray(matrix.T if data.mirrored else matrix),
        rules=_rules(data),
        totals=_record(TOTALS),
        control=_record(CONTROL),
        old_totals=_record(TOTALS),
        old_visits=np.empty_like(visits),
        old_trips=np.empty_like(trips),
        edited_visits=np.zeros(len(visits), np.int64),
        edited_trips=np.zeros(len(trips), np.int64),
        unassigned=np.zeros(len(trips), np.int64),
        absent=np.zeros(stops + 1, np.int64),
        candidates=np.zeros(2 * len(trips), np.int64),
        sort_keys=np.zeros(len(trips)),
        max_shifts=np.zeros(stops),
        best=np.zeros(3 * stops, np.int64),
        rng=rng,
    )


def clear(state: State, fleet: int) -> None:
    """Leaves so many empty buses, and forgets the best solution. The weights stay."""
    depot, visits, trips = state.rules.depot, state.visits, state.trips
    visits["call"], visits["next_call"], visits["is_absent"] = NONE, NONE, False
    # Unused calls and trips are chained into free lists, so that kernels never allocate.
    visits["next_call"][depot + 1 :] = np.arange(depot + 2, len(visits) + 1)
    visits["pupils"][depot + 1 :] = 0
    trips[:] = 0
    trips["first"] = trips["last"] = trips["before"] = NONE
    trips["after"] = np.arange(1, len(trips) + 1)
    heads = trips[: fleet + 1]
    heads["first"], heads["last"], heads["after"] = depot, depot, END
    heads["ready"], heads["due"] = -state.rules.horizon, state.rules.horizon
    totals = state.totals
    totals.buses, totals.seconds, totals.free_trip, totals.free_call = 0, 0.0, fleet + 1, depot + 1
    control = state.control
    control.fleet, control.absent_count, control.best_buses, control.best_length = fleet, 0, fleet + 1, 0


def _record(dtype: np.dtype[Any], **values: float) -> Record:
    record = np.zeros(1, dtype).view(np.recarray)[0]
    for name, value in values.items():
        record[name] = value
    return record


def _rules(data: ProblemData) -> Record:
    rules, roads = data.rules, data.roads
    metres = 2 * EARTH_RADIUS_METRES if roads.metric == "haversine" else 1.0
    return _record(
        RULES,
        stops=data.stop_count,
        depot=len(data.ids),
        metric=_METRICS[roads.metric],
        whole_seconds=rules.whole_seconds,
        mirrored=data.mirrored,
        capacity=data.capacity,
        mixed=rules.mixed_loads,
        ride_has_stop=data.ride_includes_stop,
        ride_has_school=data.ride_includes_school,
        seconds_per_unit=60.0 if roads.metric == "matrix" else 60 * metres / roads.metres_per_minute,
        max_ride=data.max_ride,
        school_seconds=rules.school_seconds,
        pupil_seconds=rules.school_seconds_per_pupil,
        day_begins=data.day_begins,
        # So a bus without a road from the depot, or back to it, is late.
        horizon=math.inf if data.can_begin.all() and data.can_end.all() else NO_ROAD / 2,
        min_detour=-math.inf if data.detours_can_pay else 0.0,
    )


def _visits(data: ProblemData) -> Records:
    stops, depot = data.stop_count, len(data.ids)
    visits = np.zeros(depot + 1 + stops, VISIT)
    places = np.append(data.place, data.roads.index.get(data.rules.depot or "", 0))
    visits["place"][: depot + 1] = places
    for axis, values in zip("xyz", _coordinates(data, places), strict=False):
        visits[axis][: depot + 1] = values
    visits["school"][:depot] = np.append(data.school_of, np.arange(stops, depot)) - stops
    visits["pupils"][:stops], visits["seconds"][:stops] = data.pupils, data.stop_seconds
    visits["weight"] = 1.0
    return visits


def _coordinates(data: ProblemData, places: Ints) -> list[Floats]:
    """With latitudes and longitudes, points on a sphere of diameter 1, whose chords give the arcs."""
    east, north = data.roads.points[places].T
    if data.roads.metric != "haversine":
        return [east, north]
    east, north = np.radians(east), np.radians(north)
    return [np.cos(north) * np.cos(east) / 2, np.cos(north) * np.sin(east) / 2, np.sin(north) / 2]


def _schools(data: ProblemData, related: Ints) -> Records:
    schools = np.zeros(len(data.windows), SCHOOL)
    schools["site"], schools["boarded"] = list(data.windows), math.inf
    schools["earliest"], schools["latest"] = zip(*data.windows.values(), strict=True)
    schools["related"] = (related != NONE).sum(axis=1)
    return schools


def _related_schools(data: ProblemData) -> Ints:
    """For each school, the others that the same ride could reach soonest before or after it."""
    related = np.full((len(data.windows), _MAX_RELATED), NONE, np.int64)
    if not data.rules.mixed_loads:
        return related
    sites = np.array(list(data.stops_of))
    earliest, latest = np.array([data.windows[site] for site in data.stops_of]).T
    for own, site in enumerate(sites):
        out, back = data.drive(site, sites), data.drive(sites, site)
        after = np.where(earliest[own] + out <= latest, np.maximum(out, earliest - latest[own]), math.inf)
        before = np.where(earliest + back <= latest[own], np.maximum(back, earliest[own] - latest), math.inf)
        apart = np.minimum(after, before)
        apart[own] = math.inf
        nearest = np.argsort(apart, kind="stable")[:_MAX_RELATED]
        nearest = nearest[apart[nearest] < data.max_ride]
        related[site - data.stop_count, : len(nearest)] = sites[nearest] - data.stop_count
    return related
