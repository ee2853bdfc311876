"""Small scheduling instances, written out by the tests."""

from bellbench_solvers.core.reading import parse_instance


def trip(name, start, duration=10, route="aa", earliest=None, latest=None, **more):
    row = {"id": name, "from": route[0], "to": route[1], "start": start, "duration": duration}
    return row | {"earliest": earliest, "latest": latest, **more}


def instance(trips, minutes=((0, 5, 5), (5, 0, 5), (5, 5, 0)), **parts):
    """Among the places a, b and c."""
    document = {
        "problem": "scheduling",
        "name": "example",
        "travel": {"metric": "matrix", "minutes": minutes},
        "places": [{"id": name} for name in "abc"],
        "trips": trips,
    }
    return parse_instance(document | parts, "example")


def two_schools(**rules):
    """One bus will do if the bells are 25 minutes apart, which takes a move of both."""
    window = {"bell": "08:00", "earliest": "07:45", "latest": "08:15"}
    return instance(
        [trip(name, "07:35", 20, "ab", "07:00", "08:30") for name in ("t1", "t2")],
        rules=rules,
        schools=[{"id": name, **window} for name in ("north", "south")],
        school_trips=[
            {"school": school, "trip": name, "arrives_after": 20, "max_wait": 5, "pupils": 10}
            for school, name in (("north", "t1"), ("south", "t2"))
        ],
    )
