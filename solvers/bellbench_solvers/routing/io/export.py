"""A valid routing plan as sheets and as shapes on a map."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from bellbench_solvers.core.writing.geojson import Shape
from bellbench_solvers.core.writing.plan_sheets import first_and_last, shapes_of, to_the_second
from bellbench_solvers.core.writing.sheets import Sheet, Value
from bellbench_solvers.routing.model.instance import RoutingInstance, Stop
from bellbench_solvers.routing.model.plan import RoutingPlan


class _Ride(NamedTuple):
    """The pupils of one stop."""

    stop: Stop
    bus: int
    at_stop: float
    at_school: float


class _Call(NamedTuple):
    stop: str | None
    school: str
    place: str
    at: float
    boarding: int  # negative where pupils get off


class _Day:
    def __init__(self, instance: RoutingInstance, plan: RoutingPlan) -> None:
        self.instance = instance
        self.rides: dict[str, _Ride] = {}
        self.buses: dict[int, list[_Call]] = {}
        stops = {stop.id: stop for stop in instance.served_stops}
        places = {school.id: school.place for school in instance.schools}
        way = 1 if instance.rules.direction == "to_school" else -1
        for bus, visits in enumerate(filter(None, plan.buses), start=1):
            calls = []
            unpaired: dict[str, list[tuple[Stop, float]]] = defaultdict(list)
            for visit in visits[::way]:  # from school, a stop pairs with the school visit before it
                if school := visit.school:
                    served = unpaired.pop(school)
                    self.rides |= {stop.id: _Ride(stop, bus, at, visit.at) for stop, at in served}
                    pupils = sum(stop.pupils for stop, _ in served)
                    calls.append(_Call(None, school, places[school], visit.at, -way * pupils))
                else:
                    stop = stops[str(visit.stop)]
                    unpaired[stop.school].append((stop, visit.at))
                    calls.append(_Call(stop.id, stop.school, stop.place, visit.at, way * stop.pupils))
            self.buses[bus] = calls[::way]

    def bells(self) -> Sheet:
        by_school = defaultdict(list)
        for ride in self.rides.values():
            by_school[ride.stop.school].append(ride)
        rows: list[list[Value]] = []
        for school in self.instance.schools:
            rides = by_school[school.id]
            span = first_and_last([ride.at_school for ride in rides])
            counts = len({ride.bus for ride in rides}), sum(ride.stop.pupils for ride in rides)
            rows.append([school.id, school.place, *map(to_the_second, school.window), *span, *counts])
        columns = ["school", "place", "earliest", "latest", "first_bus", "last_bus", "buses", "pupils"]
        return Sheet("bells", columns, rows, {"school": "schools"})

    def duties(self) -> Sheet:
        rows: list[list[Value]] = []
        for bus, calls in self.buses.items():
            aboard = 0
            for call in calls:
                aboard += call.boarding
                moved = max(call.boarding, 0), max(-call.boarding, 0)
                rows.append([bus, to_the_second(call.at), call.stop, call.school, call.place, *moved, aboard])
        columns = ["bus", "at", "stop", "school", "place", "on", "off", "aboard"]
        return Sheet("duties", columns, rows, {"stop": "stops", "place": "places"})

    def stops(self) -> Sheet:
        rows: list[list[Value]] = []
        for stop in self.instance.served_stops:
            ride = self.rides[stop.id]
            times = to_the_second(ride.at_stop), to_the_second(ride.at_school)
            minutes = round(abs(ride.at_school - ride.at_stop) / 60, 1)
            rows.append([stop.id, stop.place, stop.school, stop.pupils, ride.bus, *times, minutes])
        columns = ["stop", "place", "school", "pupils", "bus", "at_stop", "at_school", "minutes_between"]
        return Sheet("stops", columns, rows, {"stop": "stops", "place": "places", "school": "schools"})


def sheets(instance: RoutingInstance, plan: RoutingPlan) -> list[Sheet]:
    day = _Day(instance, plan)
    return [day.bells(), day.duties(), day.stops()]


def shapes(instance: RoutingInstance, plan: RoutingPlan) -> Iterator[Shape]:
    day = _Day(instance, plan)
    depot = [] if instance.rules.depot is None else [instance.rules.depot]
    for bus, calls in day.buses.items():
        times = {"first_visit": to_the_second(calls[0].at), "last_visit": to_the_second(calls[-1].at)}
        yield Shape("bus", [*depot, *(call.place for call in calls), *depot], {"bus": bus, **times})
    yield from shapes_of(day.bells(), "school", "place")
    yield from shapes_of(day.stops(), "stop", "place")
