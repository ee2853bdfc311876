import csv
import datetime
from collections import defaultdict

import pytest

import bellbench_solvers
from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.reading import read_document
from bellbench_solvers.scheduling.io.export import write_feed
from bellbench_solvers.scheduling.io.gtfs.calendar import Calendar
from bellbench_solvers.scheduling.io.gtfs.feed import Feed
from bellbench_solvers.scheduling.model.plan import SchedulingPlan
from tests.solvers.scheduling.io.gtfs import feeds
from tests.solvers.scheduling.io.gtfs.feeds import FREQUENCY, TRANSFERS, WEDNESDAY, imported, saved, starts
from tests.support import shared

pytestmark = pytest.mark.filterwarnings("ignore::bellbench_solvers.core.errors.InputWarning")


def day(feed, date):
    """All that an import tells of a date, with copies under the ids of their originals."""
    document = read_document(feed, "gtfs", {"date": date})[0]
    rows = [*document["trips"], *document["transfers"]]
    return sorted(str(row).replace("-other-days", "") for row in rows)


def blocks(feed, date):
    found = defaultdict(set)
    for trip in read_document(feed, "gtfs", {"date": date})[0]["trips"]:
        found[trip["block"]].add(trip["id"])
    return found


def exported(feed, moved, **options):
    plan = SchedulingPlan(starts=moved, buses=[list(moved)])
    write_feed(feed.parent / "out", imported(feed, **options), plan, feed, None)
    return feed.parent / "out"


def test_only_that_date_changes(tmp_path):
    feed = saved(tmp_path, transfers=TRANSFERS + "B,B,1,,in,on")
    moved = {"in": "06:58", "on": "07:17", "late": "23:50"}
    out = exported(feed, moved)
    assert starts(imported(out)) == moved
    assert len(imported(out).transfers) == 1
    assert blocks(out, WEDNESDAY) == {"bus-1": set(moved)}
    assert all(day(out, date) == day(feed, date) for date in (feeds.THURSDAY, feeds.SATURDAY))
    assert "\nin,06:58:40,06:58:40,A,1\nin,07:08:10,07:08:10,B,2\n" in (out / "stop_times.txt").read_text()
    assert "\non,,,B2,2\n" in (out / "stop_times.txt").read_text()
    assert all(
        (out / f"{name}.txt").read_text() == feeds.FILES[name] for name in ("agency", "stops", "calendar")
    )


def test_trips_outside_the_plan_stay_as_they_were(tmp_path):
    feed = saved(tmp_path, calendar_dates="service_id,date,exception_type\nweek,20260418,1\n")
    out = exported(feed, {"on": "07:20"}, routes="2")
    assert starts(imported(out)) == {"in": "07:00", "on": "07:20", "late": "23:50"}
    assert blocks(out, WEDNESDAY) == {"b1": {"in"}, "bus-1": {"on"}, "": {"late"}}
    assert all(day(out, date) == day(feed, date) for date in (feeds.THURSDAY, feeds.SATURDAY))


def test_a_service_of_that_date_alone_needs_no_copies(tmp_path):
    dates, trips = (
        "service_id,date,exception_type\nweek,20260415,1\n",
        "route_id,service_id,trip_id\nr1,week,in\n",
    )
    out = exported(saved(tmp_path, calendar=None, calendar_dates=dates, trips=trips), {"in": "07:00"})
    assert (out / "trips.txt").read_text() == "route_id,service_id,trip_id,block_id\nr1,week,in,bus-1\n"
    assert (out / "calendar_dates.txt").read_text() == dates


def test_departures_by_frequency_become_trips_and_joined_trips_move_together(tmp_path):
    feed = saved(tmp_path, frequencies=FREQUENCY, transfers=TRANSFERS + ",,4,,on,late")
    moved = {"in@06:20:00": "06:22", "in@06:40:00": "06:39", "on + late": "07:16"}
    out = exported(feed, moved, since="06:10")
    assert starts(imported(out)) == {"in@06:00:00": "06:00", **moved}
    assert "late,23:51:00" in (out / "stop_times.txt").read_text()
    assert day(out, feeds.THURSDAY) == day(feed, feeds.THURSDAY)


def test_a_copy_keeps_its_translations_and_attributions(tmp_path):
    translations = (
        "table_name,field_name,language,translation,record_id\n"
        "attributions,organization_name,fr,Vallée,1\ntrips,trip_headsign,fr,Pont,in\n"
    )
    attributions = "attribution_id,trip_id,organization_name\n1,in,Valley\n"
    out = exported(saved(tmp_path, translations=translations, attributions=attributions), {"in": "07:00"})
    assert (out / "translations.txt").read_text() == translations + (
        "attributions,organization_name,fr,Vallée,1-in-other-days\ntrips,trip_headsign,fr,Pont,in-other-days\n"
    )
    assert (out / "attributions.txt").read_text() == attributions + "1-in-other-days,in-other-days,Valley\n"


@pytest.mark.parametrize(
    "file",
    [
        {"timeframes": "timeframe_group_id,service_id\nrush,week\n"},
        {"booking_rules": "booking_rule_id,booking_type,prior_notice_service_id\ncall,2,week\n"},
    ],
)
def test_a_service_that_fares_or_bookings_name_keeps_all_its_dates(tmp_path, file):
    feed = saved(tmp_path, **file)
    moved = {"in": "06:58", "on": "07:17", "late": "23:50"}
    out = exported(feed, moved)
    assert Calendar(Feed(out)).runs("week", datetime.date.fromisoformat(WEDNESDAY))
    assert starts(imported(out)) == moved
    assert day(out, feeds.THURSDAY) == day(feed, feeds.THURSDAY)


def test_trips_that_riders_must_leave_between_stay_on_one_bus_in_their_order(tmp_path):
    feed = saved(tmp_path, transfers=TRANSFERS + "B,B,5,,in,on")
    moved = {"in + on": "07:30", "late": "23:50"}
    out = exported(feed, moved)
    assert starts(imported(out)) == moved
    assert "\non,07:44:00,07:45:00,B,1\n" in (out / "stop_times.txt").read_text()
    assert day(out, feeds.THURSDAY) == day(feed, feeds.THURSDAY)


def test_a_link_to_a_frequency_goes_to_its_next_departure_only(tmp_path):
    frequencies = "trip_id,start_time,end_time,headway_secs\non,07:00:00,08:00:00,1200\n"
    feed = saved(tmp_path, frequencies=frequencies, transfers=TRANSFERS + ",,5,,in,on")
    out = exported(feed, starts(imported(feed)))
    assert (out / "transfers.txt").read_text() == TRANSFERS + ",,5,,in,on@07:20:00\n,,5,,in-other-days,on\n"


def test_a_link_to_a_trip_outside_the_plan_is_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match='links "in" and "on" to one vehicle, but the plan has only one'):
        exported(saved(tmp_path, transfers=TRANSFERS + ",,4,,in,on"), {"on": "07:20"}, routes="2")


def test_a_window_on_demand_moves_with_its_trip(tmp_path):
    stop_times = (
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence,start_pickup_drop_off_window,"
        "end_pickup_drop_off_window\nin,07:00:00,07:00:00,A,1,,\nin,,,B,2,07:05:00,07:15:00\n"
        "in,07:20:00,07:20:00,C,3,,\n"
    )
    out = exported(saved(tmp_path, stop_times=stop_times), {"in": "07:04"})
    assert "\nin,,,B,2,07:09:00,07:19:00\n" in (out / "stop_times.txt").read_text()


def test_two_buses_at_one_time_become_two_trips(tmp_path):
    feed = saved(tmp_path, frequencies=FREQUENCY + "in,06:20:00,06:30:00,600\n")
    moved = starts(imported(feed)) | {"in@06:20:00#2": "06:25"}
    assert starts(imported(exported(feed, moved))) == moved


def test_a_plan_of_another_date_is_refused(tmp_path):
    with pytest.raises(InputError, match='such as "sat", do not run on 2026-04-15'):
        exported(saved(tmp_path), {"sat": "07:05"})
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("name", "date", "trips", "peak"),
    [
        ("atb-nord", "2019-01-09", 832, 135),
        ("county-connection", "2026-04-15", 930, 55),
        ("transcollines", "2020-08-26", 54, 9),
        ("tahoe", "2019-12-18", 373, 22),
    ],
)
def test_real_feeds_go_in_and_out(tmp_path, name, date, trips, peak):
    feed = shared(f"data/gtfs/{name}")
    instance = imported(feed, date, shift=5)
    today = bellbench_solvers.solve(instance, "current", time=600)
    better = bellbench_solvers.solve(instance, "alns", iterations=50)
    assert instance.size == trips
    assert today.buses >= max(peak, better.buses)
    plan = SchedulingPlan.model_validate(better.plan)
    write_feed(tmp_path, instance, plan, feed, None)
    assert bellbench_solvers.check(imported(tmp_path, date), plan).valid
    with (tmp_path / "trips.txt").open(encoding="utf-8-sig") as file:
        block_of = {row["trip_id"]: row["block_id"] for row in csv.DictReader(file)}
    assert [{block_of[trip] for trip in bus} for bus in plan.buses] == [
        {f"bus-{n + 1}"} for n in range(len(plan.buses))
    ]
