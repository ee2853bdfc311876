"""A small feed: two routes that meet at B, on weekdays and on Saturdays."""

import bellbench_solvers

WEDNESDAY, THURSDAY, SATURDAY = "2026-04-15", "2026-04-16", "2026-04-18"
FILES = {
    "agency": "agency_name,agency_url,agency_timezone\nValley,https://example.org,Europe/Berlin\n",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station\n"
    "A,Abbey,48.00,11,\nB,Bridge,48.01,11,S\nB2,Bridge,48.01,11,S\nC,College,48.04,11,\n"
    "S,Station,48.01,11,\n",
    "routes": "route_id,route_short_name,route_type\nr1,1,3\nr2,2,4\n",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20260401,20260430\n"
    "sat,0,0,0,0,0,1,0,20260401,20260430\n",
    "trips": "route_id,service_id,trip_id,block_id\nr1,week,in,b1\nr2,week,on,\nr1,week,late,\n"
    "r1,sat,sat,b1\n",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "in,7:00:40,7:00:40,A,1\nin,7:10:10,7:10:10,B,2\n"
    "on,07:14:00,07:15:00,B,1\non,,,B2,2\non,07:30:00,07:30:00,C,10\n"
    "late,24:30:00,24:30:00,A,9\nlate,23:50:00,23:50:00,C,1\nlate,,,B,5\n"
    "sat,07:05:00,07:05:00,A,1\nsat,07:20:00,07:20:00,B,2\n",
}
TRANSFERS = "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_trip_id,to_trip_id\n"
FREQUENCY = "trip_id,start_time,end_time,headway_secs\nin,06:00:00,07:00:00,1200\n"


def saved(folder, **files):
    """A file given as None is left out."""
    (folder / "feed").mkdir(exist_ok=True)
    for name, text in (FILES | files).items():
        if text is not None:
            (folder / "feed" / f"{name}.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / "feed"


def imported(feed, date=WEDNESDAY, **options):
    return bellbench_solvers.read(feed, reader="gtfs", options={"date": date, **options})


def starts(instance):
    return {trip["id"]: trip["start"] for trip in instance.document()["trips"]}
