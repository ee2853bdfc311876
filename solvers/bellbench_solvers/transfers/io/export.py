"""A valid transfers plan as sheets and as shapes on a map."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from bellbench_solvers.core.writing.geojson import Shape
from bellbench_solvers.core.writing.plan_sheets import first_and_last, shapes_of, to_the_second
from bellbench_solvers.core.writing.sheets import Sheet, Value
from bellbench_solvers.transfers.model.instance import TransfersInstance
from bellbench_solvers.transfers.model.plan import TransfersPlan
from bellbench_solvers.transfers.model.timetable import Timetable


class _Day:
    def __init__(self, instance: TransfersInstance, plan: TransfersPlan) -> None:
        self.instance, self.plan = instance, plan
        self.table = Timetable(instance, plan)
        self.places = {stop.id: stop.place for stop in instance.stops}
        numbered = enumerate(filter(None, plan.buses), start=1)
        self.bus_of = {line: bus for bus, lines in numbered for line in lines}

    def bells(self) -> Sheet:
        arrivals: dict[str, list[float]] = defaultdict(list)
        for pupil in self.instance.pupils:
            arrivals[pupil.school] += map(self.table.alights, self.plan.journeys[pupil.id].legs[-1:])
        rows: list[list[Value]] = []
        for school in self.instance.schools:
            times = arrivals[school.id]
            site = school.id, school.stop, self.places[school.stop]
            rows.append([*site, to_the_second(school.bell), *first_and_last(times), len(times)])
        columns = ["school", "stop", "place", "bell", "first_bus", "last_bus", "pupils_by_bus"]
        return Sheet("bells", columns, rows, {"school": "schools"})

    def duties(self) -> Sheet:
        rows: list[list[Value]] = []
        for line, bus in self.bus_of.items():
            stops, times = self.table.lines[line].stops, self.table.times[line]
            rows.append([bus, line, stops[0], stops[-1], to_the_second(times[0]), to_the_second(times[-1])])
        return Sheet(
            "duties", ["bus", "line", "from", "to", "start", "end"], rows, {"from": "stops", "to": "stops"}
        )

    def stops(self) -> Sheet:
        legs = [leg for journey in self.plan.journeys.values() for leg in journey.legs]
        on = Counter((leg.line, leg.board) for leg in legs)
        off = Counter((leg.line, leg.alight) for leg in legs)
        rows: list[list[Value]] = []
        for line, bus in self.bus_of.items():
            aboard = 0
            for position, stop in enumerate(self.table.lines[line].stops):
                moved = on[line, position], off[line, position]
                aboard += moved[0] - moved[1]
                at = to_the_second(self.table.times[line][position])
                rows.append([bus, line, stop, self.places[stop], at, *moved, aboard])
        columns = ["bus", "line", "stop", "place", "at", "on", "off", "aboard"]
        return Sheet("stops", columns, rows, {"stop": "stops", "place": "places"})

    def pupils(self) -> Sheet:
        rows: list[list[Value]] = []
        for pupil in self.instance.pupils:
            journey = self.plan.journeys[pupil.id]
            legs, walk = journey.legs, round(self.instance.walks[pupil.id][journey.stop])
            times: list[Value] = [None, None]
            if legs:
                times = [
                    to_the_second(self.table.boards(legs[0])),
                    to_the_second(self.table.alights(legs[-1])),
                ]
            rows.append([pupil.id, pupil.school, journey.stop, walk, *times, self.table.transfers(journey)])
        columns = ["pupil", "school", "stop", "walk_metres", "boards", "arrives", "transfers"]
        return Sheet("pupils", columns, rows, {"pupil": "pupils", "school": "schools", "stop": "stops"})

    def legs(self) -> Sheet:
        rows: list[list[Value]] = []
        for pupil in self.instance.pupils:
            for leg in self.plan.journeys[pupil.id].legs:
                stops = self.table.lines[leg.line].stops
                times = to_the_second(self.table.boards(leg)), to_the_second(self.table.alights(leg))
                rows.append(
                    [pupil.id, self.bus_of[leg.line], leg.line, stops[leg.board], stops[leg.alight], *times]
                )
        columns = ["pupil", "bus", "line", "from", "to", "boards", "alights"]
        return Sheet("legs", columns, rows, {"pupil": "pupils", "from": "stops", "to": "stops"})


def sheets(instance: TransfersInstance, plan: TransfersPlan) -> list[Sheet]:
    day = _Day(instance, plan)
    return [day.bells(), day.duties(), day.stops(), day.pupils(), day.legs()]


def shapes(instance: TransfersInstance, plan: TransfersPlan) -> Iterator[Shape]:
    """Pupils' homes are left out, since a map is made to be passed on."""
    day = _Day(instance, plan)
    for line in plan.lines:
        properties: dict[str, Value] = {
            "line": line.id,
            "bus": day.bus_of[line.id],
            "start": to_the_second(line.start),
        }
        yield Shape("line", [day.places[stop] for stop in line.stops], properties)
    yield from shapes_of(day.bells(), "school", "place")
    yield from shapes_of(day.stops(), "stop", "place")
