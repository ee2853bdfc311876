import pytest

import bellbench


@pytest.mark.parametrize(
    "options",
    [
        {"trips": 1},
        {"trips": 30, "schools": 0},
        {"trips": 30, "schools": 100, "feeder_share": 1, "free_share": 0},
        {"trips": 60, "bell_window": 0, "trip_window": 0, "depot": True},
        {"trips": 60, "bell_window": 17, "side_km": 100, "trip_window": 240},
        *({"trips": 80, "seed": seed} for seed in range(5)),
    ],
)
def test_todays_timetable_is_feasible(options):
    outcome = bellbench.solve(bellbench.generate("county", **options), "current")
    assert outcome.status == "feasible"
    assert outcome.figures["f6"] == outcome.figures["f7"] == outcome.figures["saving"] == 0


def test_it_has_the_size_asked_for_and_every_kind_of_trip():
    county = bellbench.generate("county", trips=100, schools=30, transfers=80)
    assert (len(county.trips), len(county.schools), len(county.transfers)) == (100, 30, 80)
    to_school = {row.trip for row in county.school_trips}
    feeders, collectors = (
        {getattr(row, role) for row in county.transfers} for role in ("feeder", "collector")
    )
    assert collectors
    assert len(feeders - to_school) == 25
    assert len(to_school | feeders | collectors) == 85


def test_the_width_of_windows_changes_nothing_else():
    narrow, wide = (bellbench.generate("county", bell_window=width) for width in (30, 90))
    assert {school.window for school in narrow.schools} == {(465, 495)}
    assert {school.window for school in wide.schools} == {(435, 525)}
    assert (narrow.trips, narrow.school_trips) == (wide.trips, wide.school_trips)
