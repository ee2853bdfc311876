import datetime
import logging
import shutil

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bellbench_solvers.core.errors import InputError, InputWarning
from tests.fuzzing import damaged
from tests.solvers.scheduling.io.gtfs.feeds import (
    FILES,
    FREQUENCY,
    SATURDAY,
    TRANSFERS,
    imported,
    saved,
    starts,
)

pytestmark = pytest.mark.filterwarnings("ignore::bellbench_solvers.core.errors.InputWarning")
EXCEPTIONS = "service_id,date,exception_type\nweek,20260415,2\nsat,20260415,1\nweek,20260420,2\n"


def test_starts_round_down_and_ends_round_up(tmp_path):
    assert imported(saved(tmp_path), shift=5).document()["trips"] == [
        dict(zip(["id", "from", "to", "start", "duration", "earliest", "latest"], row, strict=True))
        for row in [
            ("in", "A", "B", "07:00", 11, "06:55", "07:05"),
            ("on", "B", "C", "07:15", 15, "07:10", "07:20"),
            ("late", "C", "A", "23:50", 40, "23:45", "23:55"),
        ]
    ]


def test_a_zip_with_a_folder_in_it(tmp_path):
    folder = imported(saved(tmp_path))
    assert imported(shutil.make_archive(tmp_path / "feed", "zip", tmp_path, "feed")) == folder


def test_exceptions_overrule_the_week(tmp_path):
    assert list(starts(imported(saved(tmp_path, calendar_dates=EXCEPTIONS)))) == ["sat"]


@pytest.mark.parametrize(
    ("date", "options", "nearest"),
    [
        ("2026-04-20", {}, "Saturday 2026-04-18 and Tuesday 2026-04-21."),
        ("2026-04-15", {"routes": "2"}, "Tuesday 2026-04-14 and Thursday 2026-04-16."),
        ("2030-01-01", {}, "Thursday 2026-04-30."),
    ],
)
def test_a_date_without_service_names_the_nearest(tmp_path, date, options, nearest):
    with pytest.raises(InputError, match=f"runs on .* {date}. The nearest service is on {nearest}"):
        imported(saved(tmp_path, calendar_dates=EXCEPTIONS), date, **options)


@pytest.mark.parametrize(
    ("options", "trips"),
    [
        ({"routes": "1"}, ["in", "late"]),
        ({"routes": ["r2", 1]}, ["in", "on", "late"]),
        ({"modes": "ferry"}, ["on"]),
        ({"modes": 3}, ["in", "late"]),
        ({"since": "7:15", "until": "23:50"}, ["on"]),
    ],
)
def test_filters(tmp_path, options, trips):
    assert list(starts(imported(saved(tmp_path), **options))) == trips


def test_a_frequency_gives_a_trip_for_each_departure(tmp_path):
    found = starts(imported(saved(tmp_path, frequencies=FREQUENCY), until="07:10"))
    assert found == {"in@06:00:00": "06:00", "in@06:20:00": "06:20", "in@06:40:00": "06:40"}


def school_trips(folder, table, **files):
    (folder / "schools.csv").write_text(table)
    instance = imported(saved(folder, **files), schools=folder / "schools.csv")
    return [(row.school, row.trip, row.arrives_after) for row in instance.school_trips], instance


def test_school_trips_are_those_that_arrive_in_time(tmp_path):
    with pytest.warns(InputWarning, match='row 4: no trip arrives for "Late" from 11:15 to 11:55'):
        found, instance = school_trips(
            tmp_path, "ID;Stop;Bell;Window\nC;C;7:45;10\nS;S|A;7.20 Uhr;\nLate;C;12:00;"
        )
    assert found == [("C", "on", 15), ("S", "in", 11), ("S", "on", 0)]
    assert [school.window for school in instance.schools[:2]] == [(455, 475), (440, 440)]


def test_a_blank_time_is_interpolated_by_distance(tmp_path):
    assert school_trips(tmp_path, "id,stop,bell\nk,B,24:30")[0] == [("k", "late", 30)]


def test_a_blank_time_between_two_stops_on_one_spot_is_interpolated(tmp_path):
    times = FILES["stop_times"].replace("07:30:00,C", "07:31:00,B")
    assert school_trips(tmp_path, "id,stop,bell\nk,B2,07:45", stop_times=times)[0] == [("k", "on", 8)]


def test_a_school_named_by_its_stops_name_is_told_the_id(tmp_path):
    with pytest.raises(InputError, match=r'row 2, column stop: "College" is no stop_id.*"C"'):
        school_trips(tmp_path, "id,stop,bell\nk,College,07:45")


def test_schools_from_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in ["School", "Stop", "Bell"], ["k", "C", datetime.time(7, 45)]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert imported(saved(tmp_path), schools=tmp_path / "a.xlsx").school_trips[0].school == "k"


@pytest.mark.parametrize(
    ("rows", "least"),
    [
        ("B,B,1,,,", 0),
        ("S,S,1,90,,", 2),
        ("B,B,1,600,in,on", 4),
        ("B,B,0,,,", None),
        ("B,B,1,,,\nB,B,3,,in,on", None),
    ],
)
def test_timed_transfers_hold_today(tmp_path, rows, least):
    found = imported(saved(tmp_path, transfers=TRANSFERS + rows)).transfers
    row = {"feeder": "in", "collector": "on", "feeder_after": 11, "collector_after": 0, "min_wait": least}
    assert [each.model_dump(include=set(row)) for each in found] == [row] * (least is not None)


def test_an_in_seat_transfer_keeps_its_trips_on_one_bus(tmp_path):
    trip = imported(saved(tmp_path, transfers=TRANSFERS + ",,4,,in,on")).trips[0]
    assert (trip.id, trip.origin, trip.destination, trip.duration) == ("in + on", "A", "C", 30)


def test_a_bus_cannot_split_for_two_in_seat_transfers(tmp_path):
    with pytest.warns(InputWarning, match="row 3: links that cannot join"):
        instance = imported(saved(tmp_path, transfers=TRANSFERS + ",,4,,in,on\n,,4,,in,late"))
    assert [(row.feeder, row.collector) for row in instance.transfers] == [("in + on", "late")]


def test_blocks_are_reported_for_their_own_day(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    assert imported(saved(tmp_path)).size == 3
    assert imported(saved(tmp_path), SATURDAY).size == 1
    assert "blocks: 1, holding 1 of the 3 trips. That is not a count of buses" in caplog.text
    assert "overlap in" not in caplog.text
    imported(saved(tmp_path, trips=FILES["trips"].replace("r1,sat", "r1,week")))
    assert 'overlap in 1 of them, such as "b1"' in caplog.text


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"frequencies": FREQUENCY.replace("in,", "IN,")}, 'row 2, column trip_id: "IN" is not in trips'),
        ({"transfers": TRANSFERS + "b,B,1,,,"}, "row 2: transfers with a stop or trip that the feed lacks"),
        (
            {"calendar_dates": EXCEPTIONS.replace("sat", "SAT").replace("15,2", "16,2")},
            '"SAT" for 2026-04-15',
        ),
        ({"trips": FILES["trips"].replace("r1,sat", "r1,SAT")}, 'row 5, column service_id: "SAT" is in no'),
    ],
)
def test_ids_that_lead_nowhere_are_pointed_out(tmp_path, files, message):
    with pytest.warns(InputWarning, match=message):
        imported(saved(tmp_path, **files))


def test_a_trip_without_stop_times_is_left_out_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match='left out: 1, such as "ghost"'):
        assert imported(saved(tmp_path, trips=FILES["trips"] + "r1,week,ghost,")).size == 3


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("stop_times", "07:30:00,07:30:00", ",", 'row 6: trip "on" has no time at its last stop'),
        ("stop_times", "24:30", "00:30", 'row 7: trip "late" goes back from 23:50 to 00:30'),
        ("stop_times", "7:10:10,B", "7:10:10,Z", 'row 3, column stop_id: "Z" is not in stops.txt'),
        ("stop_times", "7:10:10,B", "7:70,B", 'row 3, column departure_time: "7:70" is not a time'),
        ("stop_times", "stop_id", "stop", 'row 1: no column "stop_id"'),
        ("trips", "week,late", "week,in", 'row 4, column trip_id: the id "in" is already used in row 2'),
        ("stops", "48.04,11", ",", "row 5, column stop_lat: the haversine metric needs a value"),
        ("calendar", "20260430", "30.4.2026", 'row 2, column end_date: "30.4.2026" is not a date'),
        ("frequencies", "1200", "0", "row 2: it needs a headway above 0"),
        ("frequencies", "07:00:00,1200", "900:00:00,1", "row 2: over the limit of 200,000 departures"),
    ],
)
def test_faults_name_their_place_and_cause(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=f"{name}.txt, {message}"):
        imported(saved(tmp_path, **{name: FILES.get(name, FREQUENCY).replace(old, new)}))


FULL = FILES | {
    "frequencies": FREQUENCY,
    "calendar_dates": EXCEPTIONS,
    "transfers": TRANSFERS + "S,S,1,,,\n,,4,,on,late",
}


@settings(max_examples=200)
@given(st.data(), st.sampled_from(list(FULL)))
def test_any_bytes_give_an_instance_or_a_clear_error(tmp_path_factory, data, name):
    feed = saved(tmp_path_factory.getbasetemp(), **FULL | {name: data.draw(damaged(FULL[name].encode()))})
    try:
        assert imported(feed, "2026-04-16").size > 0
    except InputError as error:
        assert all(fault.startswith(str(feed)) for fault in error.faults)


@pytest.mark.parametrize(
    ("row", "extra", "warning"),
    [
        ("06:20:00,07:10:00,1200", ["06:20:00#2", "06:40:00#2", "07:00:00"], "row 3: it overlaps row 2"),
        ("06:00:00,07:00:00,1200", [], "row 3: it repeats row 2"),
    ],
)
def test_frequencies_that_overlap(tmp_path, row, extra, warning):
    with pytest.warns(InputWarning, match=warning):
        found = starts(imported(saved(tmp_path, frequencies=f"{FREQUENCY}in,{row}"), routes="1"))
    assert set(found) == {"late", *(f"in@{time}" for time in ["06:00:00", "06:20:00", "06:40:00", *extra])}


@pytest.mark.filterwarnings("error")
def test_a_period_that_ends_just_after_the_next_begins_adds_no_bus(tmp_path):
    frequencies = FREQUENCY.replace("07:00:00", "07:00:01") + "in,07:00:00,07:30:00,1800"
    assert imported(saved(tmp_path, frequencies=frequencies), routes="1").size == 5


@pytest.mark.parametrize(
    ("stated", "slip", "warning"),
    [
        (
            "7:10:10,7:10:10",
            "19:10:40,19:10:40",
            'trip "in" takes 12 h 10 min for the 1.1 km from "A" at 07:00',
        ),
        ("23:50:00,23:50:00", "11:50:00,11:50:00", 'trip "late" takes 12 h 40 min'),
    ],
)
def test_hours_between_neighbouring_stops_are_pointed_out(tmp_path, stated, slip, warning):
    with pytest.warns(InputWarning, match=warning):
        imported(saved(tmp_path, stop_times=FILES["stop_times"].replace(stated, slip)), routes="1")


def test_a_headway_with_a_thousands_separator_is_not_read_as_3_seconds(tmp_path):
    with pytest.raises(InputError, match=r'"3\.000" may hold a decimal mark or a thousands separator'):
        imported(saved(tmp_path, frequencies=FREQUENCY.replace("1200", "3.000")))
