"""Makes up a rural county, after the outline in section 4 of Fügenschuh (2009)."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import Field

from bellbench_solvers.core.model.fields import Count
from bellbench_solvers.core.problem import Generator
from bellbench_solvers.scheduling.model.instance import SchedulingInstance
from bellbench_solvers.scheduling.model.minutes import clock

SPEED_KMH = 45
SLOT = 5
USUAL_BELL = 8 * 60
FREE_SHIFT = 15
_Size = Annotated[Count, Field(le=100_000)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Width = Annotated[Count, Field(le=240)]


class County(Generator):
    """Towns with most of the schools, villages around them, and a morning's trips between them."""

    name: ClassVar[str] = "county"

    trips: Annotated[_Size, Field(ge=1)] = 100
    """Trips of all kinds."""
    schools: _Size | None = None
    """Schools. Without it, one for every four trips."""
    feeder_share: _Share = 0.25
    """The share of trips that bring pupils to another trip, not to a school."""
    free_share: _Share = 0.15
    """The share of trips without pupils, which may move by 15 minutes."""
    transfers: _Size | None = None
    """Transfers: one for each feeder, then others as far as trips meet. Without it, 0.7 for each trip."""
    bell_window: _Width = 60
    """The width in minutes of each school's window, around 08:00."""
    trip_window: _Width = 120
    """The width in minutes of the window of a trip with pupils, around today's start."""
    side_km: Annotated[float, Field(ge=1, le=100)] | None = None
    """The side of the square county. Without it, from 16 km for 25 trips to 43 km for 500."""
    depot: bool = False
    """Whether buses start and end in the first town."""
    seed: Count = 1
    """Picks the county. The two windows change nothing else in it."""

    def generate(self) -> SchedulingInstance:
        county = _Builder(self)
        free = round(self.trips * self.free_share) if county.schools else self.trips
        feeders = max(0, min(round(self.trips * self.feeder_share), self.trips - free - 1))
        for number in range(self.trips - free - feeders):
            county.add_school_trip(number)
        collectors = list(county.trips)
        for _ in range(feeders):
            county.add_feeder(county.rng.choice(collectors))
        county.add_en_route_transfers(round(0.7 * self.trips) if self.transfers is None else self.transfers)
        for _ in range(free):
            county.add_free_trip()
        return SchedulingInstance.model_validate(county.document())


@dataclass(frozen=True)
class _Place:
    id: str
    x: int
    y: int


@dataclass(frozen=True)
class _School:
    id: str
    place: _Place
    bell: int


@dataclass(frozen=True)
class _Trip:
    id: str
    origin: _Place
    destination: _Place
    start: int
    duration: int
    shift: int


class _Builder:
    """Every wait is drawn first and the start derived from it, so today's timetable is feasible."""

    def __init__(self, options: County) -> None:
        self.options = options
        self.rng = random.Random(options.seed)
        self.side = 1000 * (options.side_km or min(100, 5.5 * options.trips ** (1 / 3)))
        self.towns = [self._place(f"town{n}") for n in range(2 + options.trips // 60)]
        self.villages = [self._place(f"village{n}") for n in range(5 + options.trips // 5)]
        count = math.ceil(options.trips / 4) if options.schools is None else options.schools
        self.schools = [self._school(f"school{n}") for n in range(count)]
        self.schools_at = defaultdict(list)
        for school in self.schools:
            self.schools_at[school.place].append(school)
        self.trips: list[_Trip] = []
        self.school_trips: list[dict[str, Any]] = []
        self.transfers: dict[frozenset[str], dict[str, Any]] = {}

    def add_school_trip(self, number: int) -> None:
        school = self.schools[number] if number < len(self.schools) else self.rng.choice(self.schools)
        arrival = school.bell - self.rng.randint(5, 15)
        trip = self._trip_to(school.place, arrival, self.options.trip_window // 2)
        neighbours = self.schools_at[school.place]
        others = self.rng.sample(neighbours, min(len(neighbours), self.rng.randint(0, 3)))
        for served in dict.fromkeys([school, *others]):
            wait = served.bell - arrival
            if 5 <= wait <= 30:
                row = {"school": served.id, "trip": trip.id, "arrives_after": trip.duration}
                longest = max(wait, self.rng.choice((15, 20, 25, 30)))
                self.school_trips.append({**row, "max_wait": longest, "pupils": self.rng.randint(3, 25)})

    def add_feeder(self, collector: _Trip) -> None:
        arrival = collector.start - self.rng.randint(0, 10)
        feeder = self._trip_to(collector.origin, arrival, self.options.trip_window // 2)
        self._transfer(feeder, collector, feeder.duration, 0)

    def add_en_route_transfers(self, transfers: int) -> None:
        """Trips to one place that are under way together meet on the road."""
        bound_for = defaultdict(list)
        for trip in self.trips:
            bound_for[trip.destination].append(trip)
        for _ in range(50 * transfers if self.trips else 0):
            if len(self.transfers) >= transfers:
                return
            feeder = self.rng.choice(self.trips)
            collector = self.rng.choice(bound_for[feeder.destination])
            feeder_after = self.rng.randint(1, feeder.duration)
            collector_after = feeder.start + feeder_after + self.rng.randint(0, 10) - collector.start
            if feeder is not collector and 0 <= collector_after < collector.duration:
                self._transfer(feeder, collector, feeder_after, collector_after)

    def add_free_trip(self) -> None:
        self._trip_to(self.rng.choice(self.towns), self.rng.randint(6 * 60, 9 * 60 + 15), FREE_SHIFT)

    def document(self) -> dict[str, Any]:
        return {
            "name": self.options.instance_name("trips", "seed"),
            "travel": {"metric": "euclidean", "speed_kmh": SPEED_KMH},
            "rules": {"min_idle": 2, "depot": self.towns[0].id if self.options.depot else None},
            "places": [vars(place) for place in self.towns + self.villages],
            "schools": [self._school_row(school) for school in self.schools],
            "trips": [_trip_row(trip) for trip in self.trips],
            "school_trips": self.school_trips,
            "transfers": list(self.transfers.values()),
        }

    def _place(self, name: str) -> _Place:
        return _Place(name, round(self.rng.uniform(0, self.side)), round(self.rng.uniform(0, self.side)))

    def _school(self, name: str) -> _School:
        place = self.rng.choice(self.towns if self.rng.random() < 0.7 else self.villages)
        return _School(name, place, USUAL_BELL - SLOT * self.rng.choice((0, 0, 0, 1, 1, 2, 2, 3)))

    def _school_row(self, school: _School) -> dict[str, Any]:
        width = self.options.bell_window
        earliest = min(school.bell, USUAL_BELL - SLOT * (width // (2 * SLOT)))
        times = {"bell": school.bell, "earliest": earliest, "latest": earliest + width}
        return {"id": school.id, **{column: clock(time) for column, time in times.items()}}

    def _trip_to(self, destination: _Place, arrival: int, shift: int) -> _Trip:
        """From the nearest of a few villages, by a winding road with stops."""
        drawn = self.rng.sample(self.villages, max(2, round(len(self.villages) ** 0.5 / 2)))
        origin = min((v for v in drawn if v != destination), key=lambda v: _minutes(v, destination))
        duration = min(60, round(1.2 * _minutes(origin, destination)) + self.rng.randint(3, 10))
        trip = _Trip(f"trip{len(self.trips)}", origin, destination, arrival - duration, duration, shift)
        self.trips.append(trip)
        return trip

    def _transfer(self, feeder: _Trip, collector: _Trip, feeder_after: int, collector_after: int) -> None:
        row = {"feeder": feeder.id, "collector": collector.id, "pupils": self.rng.randint(1, 12)}
        timing = {"feeder_after": feeder_after, "collector_after": collector_after}
        self.transfers.setdefault(frozenset((feeder.id, collector.id)), row | timing)


def _minutes(origin: _Place, destination: _Place) -> float:
    return math.hypot(origin.x - destination.x, origin.y - destination.y) / (SPEED_KMH * 1000 / 60)


def _trip_row(trip: _Trip) -> dict[str, Any]:
    times = {"start": trip.start, "earliest": trip.start - trip.shift, "latest": trip.start + trip.shift}
    route = {"id": trip.id, "from": trip.origin.id, "to": trip.destination.id, "duration": trip.duration}
    return route | {column: clock(time) for column, time in times.items()}
