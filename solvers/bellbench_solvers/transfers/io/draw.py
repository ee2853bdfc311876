"""A transfers plan as pictures. Lines that cannot be driven are left out."""

from itertools import pairwise

from bellbench_solvers.core.pictures import GREY, HOMES, Picture, Route, Sites, Stretch, bus_days, route_map
from bellbench_solvers.transfers.model.instance import TransfersInstance
from bellbench_solvers.transfers.model.plan import TransfersPlan
from bellbench_solvers.transfers.model.timetable import Timetable


def draw(instance: TransfersInstance, plan: TransfersPlan) -> list[Picture]:
    table = Timetable(instance, plan)
    places = {stop.id: stop.place for stop in instance.stops}
    names = {id: f"line {id}" for id in table.lines}
    routes = [
        Route(names[id], names[id], [places[stop] for stop in line.stops]) for id, line in table.lines.items()
    ]
    stretches = []
    for bus, ids in enumerate(plan.buses, start=1):
        driven = [id for id in ids if id in table.lines]
        stretches += [
            Stretch(names[id], names[id], bus, table.times[id][0], table.times[id][-1]) for id in driven
        ]
        for before, after in pairwise(driven):
            stretches.append(
                Stretch(None, "between lines", bus, table.times[before][-1], table.times[after][0])
            )
    changes = [(f"transfer at {stop}", places[stop]) for stop in _transfer_stops(table, plan)]
    sites = [
        Sites(HOMES, [(f"pupil {pupil.id}", pupil.place) for pupil in instance.pupils], "circle", 3, GREY),
        Sites("transfer", changes, "circle-open", 13),
        Sites("school", [(f"school {school.id}", places[school.stop]) for school in instance.schools]),
    ]
    groups = list(names.values())
    note = "A bar is a line, in its colour on the map."
    return [route_map("Lines", instance.roads, groups, routes, sites), bus_days(note, groups, stretches)]


def _transfer_stops(table: Timetable, plan: TransfersPlan) -> list[str]:
    stops: set[str] = set()
    for journey in plan.journeys.values():
        for before, after in pairwise(leg for leg in journey.legs if leg.line in table.lines):
            if not table.stays_seated(before, after):
                stops.update(table.lines[after.line].stops[after.board : after.board + 1])
    return sorted(stops)
