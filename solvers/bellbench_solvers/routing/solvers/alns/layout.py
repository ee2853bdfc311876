"""Lays a district out as the records that the kernels work on."""

import math
from typing import Any

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Records
from bellbench_solvers.core.travel import EARTH_RADIUS_METRES
from bellbench_solvers.routing.algorithms.data import District
from bellbench_solvers.routing.solvers.alns import state
from bellbench_solvers.routing.solvers.alns.operators import ADAPTIVE_OPERATORS
from bellbench_solvers.routing.solvers.alns.state import END, NONE, Record, Search
from bellbench_solvers.search.rng import Rng
from bellbench_solvers.search.selection import new_weights

_METRICS = {
    "manhattan": state.MANHATTAN,
    "euclidean": state.EUCLIDEAN,
    "haversine": state.HAVERSINE,
    "matrix": state.MATRIX,
}
_PARTNERS = 6


def new_search(district: District, rng: Rng) -> Search:
    """A search that holds no solution yet: see `clear`."""
    stops, visits = district.stop_count, _visits(district)
    trips = np.zeros(2 * stops + 2, state.TRIP)
    partners = _partners(district)
    matrix = district.roads.matrix if district.roads.matrix is not None else np.zeros((1, 1))
    return Search(
        visits=visits,
        trips=trips,
        schools=_schools(district, partners),
        partners=partners,
        matrix=np.ascontiguousarray(matrix.T if district.mirrored else matrix),
        rules=_rules(district),
        totals=_record(state.TOTALS),
        work=_record(state.WORK),
        kept_totals=_record(state.TOTALS),
        kept_visits=np.empty_like(visits),
        kept_trips=np.empty_like(trips),
        edited_visits=np.zeros(len(visits), np.int64),
        edited_trips=np.zeros(len(trips), np.int64),
        pool=np.zeros(len(trips), np.int64),
        absent=np.zeros(stops + 1, np.int64),
        found=np.zeros(2 * len(trips), np.int64),
        keys=np.zeros(len(trips)),
        limits=np.zeros(stops),
        best=np.zeros(3 * stops, np.int64),
        rng=rng,
        weights=np.stack([new_weights(ADAPTIVE_OPERATORS)] * 2),
    )


def clear(search: Search, fleet: int) -> None:
    """Leaves so many empty buses, and forgets the best solution. The weights stay."""
    depot, visits, trips = search.rules.depot, search.visits, search.trips
    visits["call"], visits["sibling"], visits["listed"] = NONE, NONE, False
    visits["sibling"][depot + 1 :] = np.arange(depot + 2, len(visits) + 1)
    visits["pupils"][depot + 1 :] = 0
    trips[:] = 0
    trips["first"] = trips["last"] = trips["before"] = NONE
    trips["after"] = np.arange(1, len(trips) + 1)
    heads = trips[: fleet + 1]
    heads["first"], heads["last"], heads["after"] = depot, depot, END
    heads["ready"], heads["due"] = -math.inf, math.inf
    totals = search.totals
    totals.buses, totals.seconds, totals.spare_trip, totals.spare_call = 0, 0.0, fleet + 1, depot + 1
    work = search.work
    work.fleet, work.absent, work.best_buses, work.best_length = fleet, 0, fleet + 1, 0


def _record(layout: np.dtype[Any], **values: float) -> Record:
    record = np.zeros(1, layout).view(np.recarray)[0]
    for name, value in values.items():
        record[name] = value
    return record


def _rules(district: District) -> Record:
    rules, roads = district.rules, district.roads
    metres = 2 * EARTH_RADIUS_METRES if roads.metric == "haversine" else 1.0
    return _record(
        state.RULES,
        stops=district.stop_count,
        depot=len(district.ids),
        metric=_METRICS[roads.metric],
        whole_seconds=rules.whole_seconds,
        mirrored=district.mirrored,
        capacity=district.capacity,
        mixed=rules.mixed_loads,
        ride_has_stop=district.ride_includes_stop,
        ride_has_school=district.ride_includes_school,
        pace=60.0 if roads.metric == "matrix" else 60 * metres / roads.metres_per_minute,
        max_ride=district.max_ride,
        school_seconds=rules.school_seconds,
        pupil_seconds=rules.school_seconds_per_pupil,
        day_begins=district.day_begins,
        least_detour=-math.inf if district.detours_can_pay else 0.0,
    )


def _visits(district: District) -> Records:
    stops, depot = district.stop_count, len(district.ids)
    visits = np.zeros(depot + 1 + stops, state.VISIT)
    places = np.append(district.place, district.roads.index.get(district.rules.depot or "", 0))
    visits["place"][: depot + 1] = places
    for axis, values in zip("xyz", _coordinates(district, places), strict=False):
        visits[axis][: depot + 1] = values
    visits["school"][:depot] = np.append(district.school_of, np.arange(stops, depot)) - stops
    visits["pupils"][:stops], visits["seconds"][:stops] = district.pupils, district.stop_seconds
    visits["weight"] = 1.0
    return visits


def _coordinates(district: District, places: Ints) -> list[Floats]:
    east, north = district.roads.points[places].T
    if district.roads.metric != "haversine":
        return [east, north]
    east, north = np.radians(east), np.radians(north)
    return [np.cos(north) * np.cos(east) / 2, np.cos(north) * np.sin(east) / 2, np.sin(north) / 2]


def _schools(district: District, partners: Ints) -> Records:
    schools = np.zeros(len(district.windows), state.SCHOOL)
    schools["site"], schools["boarded"] = list(district.windows), math.inf
    schools["earliest"], schools["latest"] = zip(*district.windows.values(), strict=True)
    schools["partners"] = (partners != NONE).sum(axis=1)
    return schools


def _partners(district: District) -> Ints:
    """For each school, the others that the same ride could reach soonest before or after it."""
    partners = np.full((len(district.windows), _PARTNERS), NONE, np.int64)
    if not district.rules.mixed_loads:
        return partners
    sites = np.array(list(district.stops_of))
    earliest, latest = np.array([district.windows[site] for site in district.stops_of]).T
    for own, site in enumerate(sites):
        out, back = district.drive(site, sites), district.drive(sites, site)
        after = np.where(earliest[own] + out <= latest, np.maximum(out, earliest - latest[own]), math.inf)
        before = np.where(earliest + back <= latest[own], np.maximum(back, earliest[own] - latest), math.inf)
        apart = np.minimum(after, before)
        apart[own] = math.inf
        nearest = np.argsort(apart, kind="stable")[:_PARTNERS]
        nearest = nearest[apart[nearest] < district.max_ride]
        partners[site - district.stop_count, : len(nearest)] = sites[nearest] - district.stop_count
    return partners
