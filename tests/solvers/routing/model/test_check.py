import pytest

from bellbench_solvers import check, read
from tests.solvers.routing.districts import on_a_road, with_matrix
from tests.support import shared

PUBLISHED = {
    "RSRB01-2700-bird2019-hybrid": (31, 6937.893),
    "RSRB01-5400-bird2019-hybrid": (31, 6979.207),
    "CSCB01-2700-bird2019-hybrid": (33, 7755.199),
    "CSCB01-5400-bird2019-hybrid": (30, 7451.335),
    "RSRB01-2700-park2012": (30, 8598.350),
    "RSRB01-5400-park2012": (27, 7886.417),
    "CSCB01-2700-park2012": (30, 8537.917),
    "CSCB01-5400-park2012": (24, 7389.667),
}
SCHOOLS = {"north": (0, "08:00"), "south": (10, "08:15", "08:45")}
STOPS = {"a": (6, "north", 10), "b": (2, "north", 20), "c": (4, "south", 5)}
MORNING = "a 07:52, b 07:57, north 08:00, c 08:08, south 08:15"


def published_verdict(name):
    data, seconds, source = name.split("-", 2)
    options = {"rules": "park" if source == "park2012" else "bird"}
    folder = shared("data/park2012")
    instance = read(folder / data, reader="park", options=options, rules={"max_ride": int(seconds) / 60})
    return check(instance, folder / "plans" / f"{name}.json")


def verdict(*buses, instance=None, **rules):
    instance = instance or on_a_road(SCHOOLS, STOPS, **{"stop_seconds": 60, "school_seconds": 120, **rules})
    visits = [[visit.split() for visit in bus.split(", ") if visit] for bus in buses]
    plan = [[{"stop" if len(id) == 1 else "school": id, "at": at} for id, at in bus] for bus in visits]
    return check(instance, {"buses": plan})


def broken(*buses, **options):
    return [str(violation) for violation in verdict(*buses, **options).violations]


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_plan_is_accepted_with_its_buses_and_minutes(name):
    found = published_verdict(name)
    assert found.valid
    assert (found.buses, found.minutes) == pytest.approx(PUBLISHED[name], abs=1e-3)


@pytest.mark.parametrize("case", ["RSRB01-2700", "RSRB01-5400", "CSCB01-2700", "CSCB01-5400"])
def test_a_published_plan_with_negative_waits_is_refused(case):
    assert {violation.rule for violation in published_verdict(f"{case}-lbh").violations} == {"travel_time"}


def test_the_figures_of_a_valid_plan():
    found = verdict(MORNING, "", depot="b")
    assert (found.valid, found.buses, found.objective, found.minutes) == (
        True,
        1,
        1,
        pytest.approx(23 + 4 + 8),
    )
    rides = (10 * 8 + 20 * 3 + 5 * 7) / 35
    assert found.figures == pytest.approx(
        {"trips": 2, "vehicle_time": 23, "mean_ride": rides, "longest_ride": 8}
    )


@pytest.mark.parametrize(
    ("buses", "rules", "violation"),
    [
        (["a 07:52, b 07:57, north 08:00"], {}, "visit_once: stop c: visited 0 times"),
        ([MORNING, "c 08:08, south 08:15"], {}, "visit_once: stop c: visited 2 times"),
        ([MORNING + ", z 09:00"], {}, "unknown_id: bus 1, stop z: not among those to be visited"),
        ([MORNING + ", east 09:00"], {}, "unknown_id: bus 1, school east: not among those to be visited"),
        (
            ["a 07:52, b 07:57, north 08:00, c 08:08"],
            {},
            "reach_school: bus 1, stop c: no visit to school south after it",
        ),
        ([MORNING.replace("07:52", "07:52:30")], {}, "travel_time: bus 1, stop b: 30 s too soon"),
        (
            [MORNING.replace("08:08, south 08:15", "08:06, south 08:14")],
            {},
            "school_window: bus 1, school south: 1 min before 08:15",
        ),
        ([MORNING.replace("08:15", "08:46")], {}, "school_window: bus 1, school south: 1 min after 08:45"),
        ([MORNING + ", south 08:30"], {}, "empty_school_visit: bus 1, school south: no pupil gets on or off"),
        ([MORNING], {"capacity": 29}, "capacity: bus 1, stop b: 30 pupils for 29 seats"),
        (
            ["a 07:50, north 08:00", "b 07:50, c 07:54, north 08:00, south 08:15"],
            {},
            "mixed_loads: bus 2, stop c: pupils of north and south ride together",
        ),
        ([MORNING], {"max_ride": 7.5}, "max_ride: stop a: 30 s too long"),
        (
            [MORNING],
            {"stop_seconds_per_pupil": 0.1, "stop_seconds": 59},
            "travel_time: bus 1, school north: 1 s too soon",
        ),
        ([MORNING], {"school_seconds_per_pupil": 5}, "travel_time: bus 1, stop c: 30 s too soon"),
    ],
)
def test_a_plan_that_breaks_one_rule_gets_that_violation_alone(buses, rules, violation):
    assert broken(*buses, **rules) == [violation]


def test_mixed_loads_are_valid_where_allowed_and_count_as_one_trip():
    found = verdict("a 07:50, north 08:00", "b 07:50, c 07:54, north 08:00, south 08:15", mixed_loads=True)
    assert (found.valid, found.figures["trips"]) == (True, 2)


@pytest.mark.parametrize(("boarding", "alighting", "ride"), [(0, 0, 7), (1, 0, 8), (0, 1, 9), (1, 1, 10)])
def test_a_ride_includes_what_the_rules_say(boarding, alighting, ride):
    rules = {"ride_includes_boarding": boarding, "ride_includes_alighting": alighting}
    assert verdict(MORNING, max_ride=ride, **rules).valid
    assert broken(MORNING, max_ride=ride - 0.1, **rules) == ["max_ride: stop a: 6 s too long"]


def test_from_school_pupils_board_at_the_visit_before_their_stop():
    afternoon = "north 08:00, b 08:04, a 08:09, south 08:15, c 08:23"
    assert verdict(afternoon, direction="from_school", max_ride=9).valid
    assert broken(afternoon, direction="from_school", capacity=29) == [
        "capacity: bus 1, school north: 30 pupils for 29 seats"
    ]
    assert "reach_school: bus 1, stop a: no visit to school north before it" in broken(
        MORNING, direction="from_school"
    )


def test_whole_seconds_round_each_loading_time_down():
    assert verdict(MORNING, stop_seconds=60.9, whole_seconds=True).valid
    assert not verdict(MORNING, stop_seconds=60.9).valid


def test_a_rule_holds_to_within_two_milliseconds():
    assert verdict(MORNING.replace("07:52", "07:52:00.002")).valid
    assert not verdict(MORNING.replace("07:52", "07:52:00.003")).valid


def test_a_matrix_is_read_in_the_direction_driven():
    one_way = with_matrix({"north": ("08:00",)}, {"a": ("north", 1)}, {"north a": 5})
    assert broken("a 07:55, north 08:00", instance=one_way) == [
        "travel_time: bus 1, school north: 55 min too soon"
    ]


@pytest.mark.parametrize("drive", ["a north", "north a"])
def test_a_missing_road_is_named_and_the_figures_stay_finite(drive):
    minutes = {"a north": 5, "north a": 5, drive: None}
    instance = with_matrix(
        {"north": ("08:00",)}, {"a": ("north", 1)}, minutes, depot="north", whole_seconds=True
    )
    found = verdict("a 07:00, north 08:00", instance=instance)
    start, end = drive.split()
    assert [*map(str, found.violations)] == [f'no_road: bus 1: there is no road from "{start}" to "{end}"']
    assert found.minutes == 5
