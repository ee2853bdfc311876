"""Inputs that real data is full of, for every solver that the registry finds."""

import pytest

import bellbench
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputWarning
from bellbench_solvers.core.reading import parse_instance
from tests.solvers.routing.districts import on_a_road, with_matrix

# From a to c it is quicker by way of b, and the way back is long.
DETOUR = {"metric": "matrix", "minutes": [[0, 2, 50], [40, 0, 3], [1, 40, 0]]}
ROAD = {"metric": "euclidean", "speed_kmh": 60}
each_direction = pytest.mark.parametrize("direction", ["to_school", "from_school"])


def each_solver(problem):
    return pytest.mark.parametrize("name", list(registry.solvers(problem)))


def expect(instance, name, buses, minutes):
    """The best plan, or from a solver without plans a bound that allows it."""
    outcome = bellbench.solve(instance, name, iterations=50, time=120)
    if registry.solver(instance.problem, name).gives_plans:
        assert (outcome.buses, outcome.minutes) == (buses, pytest.approx(minutes)), outcome
    else:
        assert 1 <= outcome.bound <= (minutes if instance.problem == "transfers" else buses)


def instance_of(problem, travel, positions, **tables):
    places = [{"id": id, "x": 1000 * minutes, "y": 0} for id, minutes in positions.items()]
    return parse_instance(
        {"problem": problem, "name": "a", "travel": travel, "places": places, **tables}, "a"
    )


@each_solver("routing")
class TestRouting:
    def test_a_detour_that_beats_the_direct_drive(self, name):
        stops, minutes = dict.fromkeys("ab", ("k", 5)), {"a b": 2, "b k": 3, "k a": 1}
        expect(with_matrix({"k": ("08:00",)}, stops, minutes, max_ride=10), name, 1, 5)

    @each_direction
    def test_one_bus_though_two_would_drive_less(self, name, direction):
        schools, stops = {"k": (0, "08:00"), "l": (50, "10:00")}, {"a": (1, "k", 5), "b": (49, "l", 5)}
        expect(on_a_road(schools, stops, direction=direction), name, 1, 51)

    @each_direction
    def test_a_stop_with_106_pupils_for_30_seats(self, name, direction):
        crowded = on_a_road({"k": (0, "08:00")}, {"a": (5, "k", 106)}, direction=direction)
        with pytest.warns(InputWarning, match="read as 4 stops, a#1 to a#4"):
            instance = parse_instance(crowded.document(), "a")
        expect(instance, name, 4, 20)

    @each_direction
    def test_empty_and_shared_places(self, name, direction):
        stops = {"empty": (9, "k", 0), "a": (5, "k", 3), "b": (5, "k", 3), "gate": (0, "k", 3)}
        expect(on_a_road({"k": (0, "08:00"), "unused": (3, "08:00")}, stops, direction=direction), name, 1, 5)


def timetable(travel, positions, *trips, **tables):
    """A trip such as "a b 07:00 10" goes from a to b at 07:00, in 10 minutes."""
    columns = ["id", "from", "to", "start", "duration"]
    rows = [dict(zip(columns, [number, *trip.split()], strict=True)) for number, trip in enumerate(trips)]
    return instance_of("scheduling", travel, positions, trips=rows, **tables)


@each_solver("scheduling")
class TestScheduling:
    def test_an_empty_drive_is_the_direct_one_in_its_own_direction(self, name):
        places = dict.fromkeys("abc", 0)
        expect(timetable(DETOUR, places, "b a 07:00 10", "c b 07:20 10"), name, 2, 0)
        expect(timetable(DETOUR, places, "b c 07:00 10", "a b 07:20 10"), name, 1, 1)

    def test_one_bus_though_two_would_drive_less(self, name):
        expect(timetable(ROAD, {"a": 0, "b": 200}, "a a 07:00 10", "b b 11:00 10"), name, 1, 200)

    def test_empty_and_shared_places(self, name):
        trips, schools = ("a b 07:00 0", "a b 07:00 0", "b a 07:00 10"), [{"id": "unused", "bell": "08:00"}]
        expect(timetable(ROAD, {"a": 0, "b": 0, "unused": 9}, *trips, schools=schools), name, 1, 0)


def town(travel, positions, homes):
    """Each place has a stop. The school is at c, and each pupil may use only the stop at home."""
    return instance_of(
        "transfers",
        travel,
        positions,
        rules={"capacity": 30, "earliest_pickup": "07:45", "max_walk": 0, "max_idle": 0},
        stops=[{"id": id, "place": id} for id in positions],
        schools=[{"id": "k", "stop": "c", "bell": "08:00"}, {"id": "unused", "stop": "b", "bell": "08:00"}],
        pupils=[{"id": n, "place": home, "school": "k", "stops": [home]} for n, home in enumerate(homes)],
    )


@each_solver("transfers")
class TestTransfers:
    def test_a_detour_that_beats_the_direct_drive(self, name):
        expect(town(DETOUR, dict.fromkeys("abc", 0), "ab"), name, 1, 5)

    def test_a_stop_with_106_pupils_for_30_seats(self, name):
        expect(town(ROAD, {"a": 8, "b": 20, "c": 0}, "a" * 106), name, 4, 32)

    def test_empty_and_shared_places(self, name):
        expect(town(ROAD, {"a": 5, "b": 5, "c": 0, "empty": 9}, "abc"), name, 1, 5)
