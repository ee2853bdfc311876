"""A scheduling plan as pictures. Trips that the instance lacks, or that have no start, are left out."""

from collections import Counter
from collections.abc import Mapping
from itertools import accumulate, pairwise

from bellbench_solvers.core.pictures import (
    GREY,
    Picture,
    Route,
    Stretch,
    Trace,
    axis,
    bus_days,
    clock_axis,
    clock_text,
    colour,
    plain,
    route_map,
)
from bellbench_solvers.scheduling.model.instance import SchedulingInstance, Trip
from bellbench_solvers.scheduling.model.minutes import clock
from bellbench_solvers.scheduling.model.plan import SchedulingPlan

_GROUPS = _SCHOOL_TRIP, _OTHER_TRIP = "school trip", "other trip"
_TODAY, _PLANNED = colour(1), colour(0)


def draw(instance: SchedulingInstance, plan: SchedulingPlan) -> list[Picture]:
    trips = {trip.id: trip for trip in instance.trips if trip.id in plan.starts}
    for_schools = {row.trip for row in instance.school_trips}
    routes, stretches = [], []
    for bus, ids in enumerate(plan.buses, start=1):
        own = [trips[id] for id in ids if id in trips]
        for trip in own:
            group, start = _SCHOOL_TRIP if trip.id in for_schools else _OTHER_TRIP, plan.starts[trip.id]
            routes.append(Route(group, f"bus {bus}, trip {trip.id}", [trip.origin, trip.destination]))
            stretches.append(Stretch(group, f"trip {trip.id}", bus, 60 * start, 60 * (start + trip.duration)))
        for before, after in pairwise(own):
            free = plan.starts[before.id] + before.duration
            routes.append(Route(None, f"bus {bus}", [before.destination, after.origin]))
            stretches.append(Stretch(None, "between trips", bus, 60 * free, 60 * plan.starts[after.id]))
    return [
        _buses_in_use(list(trips.values()), plan),
        *([_bells(instance, plan)] if instance.schools else []),
        bus_days("A bar is a trip; between two, the bus drives empty or waits.", _GROUPS, stretches),
        route_map("Trips", instance.roads, _GROUPS, routes, []),
    ]


def _buses_in_use(trips: list[Trip], plan: SchedulingPlan) -> Picture:
    today = _under_way("today", _TODAY, trips, {trip.id: trip.start for trip in trips})
    today |= {"fill": "tozeroy", "fillcolor": "rgba(213, 94, 0, 0.15)"}
    planned = _under_way("planned", _PLANNED, trips, plan.starts)
    note = (
        f"Buses on a trip at each minute: at most {max(today['y'], default=0)} today, and "
        f"{max(planned['y'], default=0)} as planned. Empty drives come on top of that."
    )
    layout = {"xaxis": clock_axis(today["x"] + planned["x"]), "yaxis": axis("buses", rangemode="tozero")}
    return Picture("Buses in use", note, [today, planned], layout)


def _under_way(name: str, shade: str, trips: list[Trip], starts: Mapping[str, float]) -> Trace:
    changes = Counter(starts[trip.id] for trip in trips)
    changes.subtract(starts[trip.id] + trip.duration for trip in trips)
    minutes = sorted(changes)
    counts = list(accumulate(changes[minute] for minute in minutes))
    return {
        "type": "scatter",
        "name": name,
        "x": [60 * minute for minute in minutes],
        "y": counts,
        "mode": "lines",
        "line": {"shape": "hv", "color": shade},
        "hovertext": [
            f"{clock_text(60 * minute)}: {count}" for minute, count in zip(minutes, counts, strict=True)
        ],
        "hoverinfo": "text+name",
    }


def _bells(instance: SchedulingInstance, plan: SchedulingPlan) -> Picture:
    planned = {school.id: plan.bells.get(school.id, school.bell) for school in instance.schools}
    schools = sorted(instance.schools, key=lambda school: (planned[school.id], school.bell))
    rows = list(range(len(schools)))

    def marks(name: str, bells: list[float], marker: Trace) -> Trace:
        labels = [
            plain(f"{school.id}, {name}: {clock(bell)}") for school, bell in zip(schools, bells, strict=True)
        ]
        times = {"x": [60 * bell for bell in bells], "y": rows, "hovertext": labels, "hoverinfo": "text"}
        return {"type": "scatter", "mode": "markers", "name": name, "marker": marker, **times}

    windows: Trace = {
        "type": "scatter",
        "name": "allowed",
        "mode": "lines",
        "x": [end for school in schools for end in (60 * school.window[0], 60 * school.window[1], None)],
        "y": [row for row in rows for _ in range(3)],
        "line": {"color": GREY, "width": 2},
        "hoverinfo": "skip",
    }
    ring = {"symbol": "circle-open", "size": 11, "color": _TODAY, "line": {"width": 2}}
    today = marks("today", [school.bell for school in schools], ring)
    new = marks("planned", [planned[school.id] for school in schools], {"size": 7, "color": _PLANNED})
    names = {"tickvals": rows, "ticktext": [plain(school.id[:24]) for school in schools]}
    layout = {
        "xaxis": clock_axis(
            time for trace in (windows, today, new) for time in trace["x"] if time is not None
        ),
        "yaxis": axis("school", range=[len(rows), -1], showgrid=False, tickfont={"size": 11}, **names),
        "height": 160 + 14 * len(rows),
    }
    moved = sum(planned[school.id] != school.bell for school in schools)
    return Picture("Bell times", f"{moved} of {len(schools)} bells move.", [windows, today, new], layout)
