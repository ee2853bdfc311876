"""Tiny routing instances and their optimum, from every order of visits. It shares nothing with a solver."""

import math
import random
from functools import cache
from itertools import combinations, permutations

from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.routing.model.instance import RoutingInstance

TOLERANCE = 0.002


def tiny_instance(seed, **rules):
    """Three to five stops under rules drawn at random; those given replace the draw. Some are infeasible."""
    rng = random.Random(seed)
    schools, stops = rng.choice((1, 2, 2, 2, 3, 3)), rng.randint(3, 5)
    places = [f"p{number}" for number in range(schools + stops + 1)]
    first_bell, width = rng.choice((900, *[7 * 3600] * 7)), rng.choice((0, 0, 300, 1500))
    bells = [first_bell + 300 * rng.randint(0, 8) for _ in range(schools)]
    document = {
        "name": f"tiny-{seed}",
        "travel": _travel(rng, len(places)),
        "rules": _rules(rng, places[-1]) | rules,
        "places": [{"id": id, "x": rng.randint(0, 5000), "y": rng.randint(0, 5000)} for id in places],
        "schools": [
            {
                "id": f"k{k}",
                "place": places[k],
                "earliest": format_time(at),
                "latest": format_time(at + width),
            }
            for k, at in enumerate(bells)
        ],
        "stops": [
            {
                "id": f"s{number}",
                "place": place if rng.random() < 0.85 else rng.choice(places),
                "school": f"k{rng.randrange(schools)}",
                "pupils": rng.randint(1, 8),
            }
            for number, place in enumerate(places[schools:-1])
        ],
    }
    return RoutingInstance.model_validate(document)


def _travel(rng, places):
    metric = rng.choice(("euclidean", "manhattan", "matrix"))
    if metric != "matrix":
        return {"metric": metric, "speed_kmh": 30}
    drive = lambda: rng.choice((rng.randint(1, 5), round(rng.uniform(1, 24), 2)))  # noqa: E731
    return {"metric": metric, "minutes": [[drive() * (a != b) for b in range(places)] for a in range(places)]}


def _rules(rng, depot):
    loading = rng.random() < 0.75
    return {
        "direction": rng.choice(("to_school", "from_school")),
        "capacity": rng.choice((8, 12, 20)),
        "max_ride": rng.choice((None, 11, 15, 20, 25)),
        "mixed_loads": rng.random() < 0.3,
        "depot": rng.choice((None, depot)),
        "stop_seconds": 19 * loading,
        "stop_seconds_per_pupil": 2.6 * loading,
        "school_seconds": rng.choice((29, 154.4)) * loading,
        "school_seconds_per_pupil": rng.choice((0, 1.9, 11.3)) * loading,
        "ride_includes_boarding": rng.random() < 0.5,
        "ride_includes_alighting": rng.random() < 0.5,
        "whole_seconds": rng.random() < 0.3,
    }


def tight_instance(seed, most_stops=4, **rules):
    """Drives, loading and limits are thirds of a minute, so many limits are met but for rounding.

    Places are shared, a matrix may state its diagonal and lack roads, and trips may take no time.
    """
    rng = random.Random(seed)
    schools, stops = rng.choice((1, 2, 2, 3)), rng.randint(1, most_stops)
    places = [f"p{number}" for number in range(rng.randint(1, schools + stops + 1))]
    digits, missing, diagonal = rng.choice((4, 4, 6, 6, 15)), rng.choice((0, 0, 0.25)), rng.random() < 0.3
    excess = rng.choice((0, 0, 0, 0.0015, 0.003)) / 60

    def thirds(*counts):
        return round(rng.choice(counts) / 3, digits)

    def drive(stays):
        if stays and not diagonal:
            return 0
        return rng.choice((None, 9999)) if rng.random() < missing else thirds(0, 1, 2, 2, 2, 5, 8) + excess

    def school(number):
        at = first_bell + 20 * rng.randint(0, 9)
        window = {"earliest": format_time(at), "latest": format_time(at + rng.choice(widths))}
        return {"id": f"k{number}", "place": rng.choice(places), **window}

    first_bell, widths = rng.choice((0, 60, *[7 * 3600] * 6)), rng.choice(([0], [0], [0, 40, 120]))
    loading = rng.choice(([0], [0, 20], [20, 6.666667]))
    matrix = {"metric": "matrix", "minutes": [[drive(a == b) for b in places] for a in places]}
    document = {
        "name": f"tight-{seed}",
        "travel": matrix if rng.random() < 0.75 else {"metric": "manhattan", "speed_kmh": 60},
        "rules": _rules(rng, rng.choice(places))
        | {"capacity": rng.choice((3, 4, 9)), "max_ride": rng.choice((None, thirds(2, 3, 4, 6, 7, 9)))}
        | {f"{site}_seconds": rng.choice(loading) for site in ("stop", "school")}
        | {f"{site}_seconds_per_pupil": rng.choice((0, 0, *loading)) for site in ("stop", "school")}
        | rules,
        "places": [{"id": id, "x": 1000 * thirds(0, 2, 4, 5), "y": 1000 * thirds(0, 2)} for id in places],
        "schools": [school(number) for number in range(schools)],
        "stops": [
            {
                "id": f"s{number}",
                "place": rng.choice(places),
                "school": f"k{rng.randrange(schools)}",
                "pupils": rng.randint(1, 3),
            }
            for number in range(stops)
        ],
    }
    return RoutingInstance.model_validate(document)


def best_rank(instance):
    """(objective, buses, minutes) of the best plan, or None where there is no plan."""
    found = best_plan(instance)
    return found and (len(found[0]["buses"]), len(found[0]["buses"]), round(found[1], 6))


def best_plan(instance):
    """The best plan within the tolerance, and its minutes. Its times have ten decimals."""
    one_bus = _Days(instance).quickest()

    @cache
    def best(left):
        if not left:
            return 0, 0.0, []
        options = [
            (rest[0] + 1, rest[1] + seconds, [visits, *rest[2]])
            for served, (seconds, visits) in one_bus.items()
            if min(left) in served and served <= left and (rest := best(left - served))
        ]
        return min(options, key=lambda option: option[:2], default=None)

    found = best(frozenset(range(instance.size)))
    return found and ({"buses": found[2]}, found[1] / 60)


def trips_after(instance, school, origin):
    """The sets of a school's stops that one trip can serve, after a trip to `origin` if there is one."""
    days, stops = _Days(instance), instance.served_stops
    own = [number for number, stop in enumerate(stops) if stop.school == school]
    before = [number for number, stop in enumerate(stops) if stop.school == origin]
    start = [*before, (origin, tuple(before))] if origin else []
    step = 1 if instance.rules.direction == "to_school" else -1
    return {
        frozenset(chosen)
        for size in range(1, len(own) + 1)
        for chosen in combinations(own, size)
        if sum(stops[number].pupils for number in chosen) <= instance.rules.capacity
        and any(days.timetable([*start, *order, (school, chosen)][::step]) for order in permutations(chosen))
    }


class _Days:
    """All that one bus can do. A visit is a stop's number, or a school's id with the stops that it serves."""

    def __init__(self, instance):
        self.rules, self.stops, self.roads = instance.rules, instance.served_stops, instance.roads
        self.schools = {school.id: school for school in instance.schools}
        self.drive = cache(self._drive)

    def quickest(self):
        """For each set of stops that one bus can serve, the least seconds and the visits."""
        least = {}
        for visits in self._orders([], (), frozenset(range(len(self.stops)))):
            day = visits if self.rules.direction == "to_school" else visits[::-1]
            served, seconds = frozenset(v for v in day if isinstance(v, int)), self._seconds(day)
            if seconds < least.get(served, [math.inf])[0] and (times := self.timetable(day)):
                least[served] = seconds, list(map(self._visit, day, times))
        return least

    def _visit(self, visit, at):
        site = {"stop": self.stops[visit].id} if isinstance(visit, int) else {"school": visit[0]}
        minutes, ticks = divmod(round(at * 1e10), 60 * 10**10)
        return site | {"at": f"{minutes // 60}:{minutes % 60:02}:{ticks / 1e10:013.10f}"}

    def _orders(self, visits, aboard, left):
        """Orders towards school within the seats. Read backwards, they are the orders from school."""
        if visits and not aboard:
            yield visits
        for number in left:
            riders = [self.stops[each] for each in (*aboard, number)]
            may_share = self.rules.mixed_loads or len({stop.school for stop in riders}) == 1
            if may_share and sum(stop.pupils for stop in riders) <= self.rules.capacity:
                yield from self._orders([*visits, number], (*aboard, number), left - {number})
        for school in {self.stops[each].school for each in aboard}:
            leaving = tuple(each for each in aboard if self.stops[each].school == school)
            staying = tuple(each for each in aboard if each not in leaving)
            yield from self._orders([*visits, (school, leaving)], staying, left)

    def _seconds(self, day):
        places = [self._place(visit) for visit in day]
        if self.rules.depot:
            places = [self.rules.depot, *places, self.rules.depot]
        return sum(map(self.drive, places, places[1:])) + sum(map(self._loading, day))

    def timetable(self, day):
        """Raises times from the earliest until every difference holds, or a window is passed."""
        windows = [(0, math.inf) if isinstance(v, int) else self.schools[v[0]].window for v in day]
        at, differences = (
            [max(0, earliest - TOLERANCE) for earliest, _ in windows],
            list(self._differences(day)),
        )
        for _ in range(len(day) + 1):
            settled = True
            for before, after, least in differences:
                if at[before] + least - TOLERANCE > at[after] + 1e-10:
                    at[after], settled = at[before] + least - TOLERANCE, False
            if settled:
                late = max(time - latest for time, (_, latest) in zip(at, windows, strict=True))
                return at if late <= TOLERANCE + 1e-10 else None
        return None

    def _differences(self, day):
        """(a, b, seconds): visit b begins at least so long after visit a."""
        for position, visit in enumerate(day):
            if position + 1 < len(day):
                drive = self.drive(self._place(visit), self._place(day[position + 1]))
                yield position, position + 1, self._loading(visit) + drive
            if self.rules.max_ride is None or isinstance(visit, int):
                continue
            for stop in visit[1]:
                on, off = sorted((position, day.index(stop)))
                allowed = self.rules.max_ride * 60
                allowed += 0 if self.rules.ride_includes_boarding else self._loading(day[on])
                allowed -= self._loading(day[off]) if self.rules.ride_includes_alighting else 0
                yield off, on, -allowed

    def _place(self, visit):
        return (self.stops[visit] if isinstance(visit, int) else self.schools[visit[0]]).place

    def _loading(self, visit):
        rules = self.rules
        if isinstance(visit, int):
            return self._rounded(rules.stop_seconds + rules.stop_seconds_per_pupil * self.stops[visit].pupils)
        pupils = sum(self.stops[each].pupils for each in visit[1])
        return self._rounded(rules.school_seconds + rules.school_seconds_per_pupil * pupils)

    def _drive(self, start, end):
        minutes = float(self.roads.minutes(self.roads.index[start], self.roads.index[end]))
        return self._rounded(60 * minutes) if minutes < 9999 else math.inf

    def _rounded(self, seconds):
        return math.floor(seconds + 1e-9) if self.rules.whole_seconds else seconds
