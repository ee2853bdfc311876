"""A routing plan as pictures. Visits to places that the instance lacks are left out."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from bellbench_solvers.core.pictures import Picture, Route, Sites, Stretch, bus_days, route_map
from bellbench_solvers.routing.model.instance import RoutingInstance, School, Stop
from bellbench_solvers.routing.model.plan import RoutingPlan


class _Call(NamedTuple):
    site: Stop | School
    at: float


def draw(instance: RoutingInstance, plan: RoutingPlan) -> list[Picture]:
    routes, stretches = [], []
    for bus, trips in enumerate(_trips_by_bus(instance, plan), start=1):
        for trip in trips:
            stops = [call.site for call in trip if isinstance(call.site, Stop)]
            group = _named(stops[0].school if stops else trip[0].site.id)
            label = f"{sum(stop.pupils for stop in stops)} pupils, {group}"
            routes.append(Route(group, f"bus {bus}, {label}", [call.site.place for call in trip]))
            stretches.append(Stretch(group, label, bus, trip[0].at, trip[-1].at))
        for before, after in pairwise(trips):
            routes.append(Route(None, f"bus {bus}", [before[-1].site.place, after[0].site.place]))
            stretches.append(Stretch(None, "between trips", bus, before[-1].at, after[0].at))
    groups = [_named(school.id) for school in instance.schools]
    depot = instance.rules.depot
    sites = [
        Sites("school", [(_named(school.id), school.place) for school in instance.schools]),
        Sites("depot", [] if depot is None else [("depot", depot)], "star", 13),
    ]
    note = "A bar is a trip, from its first visit to its last, in the colour of its first stop's school."
    return [route_map("Trips", instance.roads, groups, routes, sites), bus_days(note, groups, stretches)]


def _named(school: str) -> str:
    return school if re.fullmatch(r"school\S+", school) else f"school {school}"


def _trips_by_bus(instance: RoutingInstance, plan: RoutingPlan) -> Iterator[list[list[_Call]]]:
    stops = {stop.id: stop for stop in instance.served_stops}
    schools = {school.id: school for school in instance.schools}
    for visits in plan.buses:
        sites = (stops.get(visit.stop or "") or schools.get(visit.school or "") for visit in visits)
        calls = [_Call(site, visit.at) for site, visit in zip(sites, visits, strict=True) if site]
        if instance.rules.direction == "to_school":
            yield _trips_to_school(calls)
        else:
            yield [trip[::-1] for trip in reversed(_trips_to_school(calls[::-1]))]


def _trips_to_school(calls: list[_Call]) -> list[list[_Call]]:
    """A trip ends when the bus is empty."""
    trips: list[list[_Call]] = []
    bound_for: set[str] = set()
    for call in calls:
        if not bound_for:
            trips.append([])
        trips[-1].append(call)
        if isinstance(call.site, Stop):
            bound_for.add(call.site.school)
        else:
            bound_for.discard(call.site.id)
    return trips
