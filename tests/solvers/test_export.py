import json

import pytest

import bellbench_solvers
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.reading import parse_instance
from bellbench_solvers.core.writing.geojson import write_geojson

PLACES = [{"id": id, "lat": 48 + number / 100, "lon": 11} for number, id in enumerate("abc")]
BASE = {
    "name": "a",
    "places": PLACES,
    "travel": {"metric": "matrix", "minutes": [[0, 5, 9], [5, 0, 4], [9, 4, 0]]},
}


def routing(direction):
    way = 1 if direction == "to_school" else -1
    sites = [{"stop": "s"}, {"stop": "t"}, {"school": "k"}][::way]
    instance = {
        "problem": "routing",
        "rules": {"capacity": 9, "direction": direction},
        "schools": [{"id": "k", "place": "c", "earliest": "07:00", "latest": "07:20"}],
        "stops": [
            {"id": id, "place": at, "school": "k", "pupils": n}
            for id, at, n in [("s", "a", 2), ("t", "b", 3)]
        ],
    }
    return instance, {"buses": [[], [site | {"at": f"07:{n}0"} for n, site in enumerate(sites)]]}


SCHEDULING = (
    {
        "problem": "scheduling",
        "schools": [{"id": "k", "bell": "07:30", "earliest": "07:20"}],
        "trips": [
            {"id": "1", "from": "a", "to": "b", "start": "07:02", "duration": 10, "earliest": "07:00"},
            {"id": "2", "from": "c", "to": "a", "start": "07:20", "duration": 15},
        ],
        "school_trips": [{"school": "k", "trip": "1", "arrives_after": 10}],
        "transfers": [{"feeder": "1", "collector": "2", "feeder_after": 10, "collector_after": 0}],
    },
    {"bells": {"k": "07:25"}, "starts": {"1": "07:00", "2": "07:20"}, "buses": [["1", "2"]]},
)
TRANSFERS = (
    {
        "problem": "transfers",
        "rules": {"capacity": 9, "earliest_pickup": "07:00", "max_walk": 10},
        "stops": [{"id": id.upper(), "place": id} for id in "abc"],
        "schools": [{"id": "k", "stop": "C", "bell": "07:20"}],
        "pupils": [{"id": "p", "place": "a", "school": "k"}, {"id": "q", "place": "c", "school": "k"}],
    },
    {
        "lines": [
            {"id": "L", "start": "07:00", "stops": ["A", "B"]},
            {"id": "M", "start": "07:07", "stops": ["B", "C"]},
        ],
        "buses": [["L"], ["M"]],
        "journeys": {
            "p": {"stop": "A", "legs": [{"line": id, "board": 0, "alight": 1} for id in "LM"]},
            "q": {"stop": "C"},
        },
    },
)


def prepared(document, plan):
    instance = parse_instance(BASE | document, "a")
    assert bellbench_solvers.check(instance, plan).valid
    plan = registry.problem(instance.problem).parse_plan(plan, "plan")
    return registry.io_module(instance.problem, "export"), instance, plan


def sheets(*case):
    export, instance, plan = prepared(*case)

    def words(row):
        return " ".join(f"{cell:g}" if isinstance(cell, float) else str(cell or "-") for cell in row)

    found = export.sheets(instance, plan)
    assert all(len(row) == len(sheet.columns) for sheet in found for row in sheet.rows)
    return {sheet.name: [words(row) for row in sheet.rows] for sheet in found}


def test_routing_to_school():
    assert sheets(*routing("to_school")) == {
        "bells": ["k c 07:00 07:20 07:20 07:20 1 5"],
        "duties": ["1 07:00 s k a 2 - 2", "1 07:10 t k b 3 - 5", "1 07:20 - k c - 5 -"],
        "stops": ["s a k 2 1 07:00 07:20 20", "t b k 3 1 07:10 07:20 10"],
    }


def test_routing_from_school():
    found = sheets(*routing("from_school"))
    assert found["duties"] == ["1 07:00 - k c 5 - 5", "1 07:10 t k b - 3 2", "1 07:20 s k a - 2 -"]
    assert found["stops"][0] == "s a k 2 1 07:20 07:00 20"


def test_scheduling():
    assert sheets(*SCHEDULING) == {
        "bells": ["k 07:25 07:30 -5"],
        "duties": ["1 1 a b 07:00 07:10 07:02 -2 - -", "1 2 c a 07:20 07:35 07:20 - 4 6"],
        "school_trips": ["k 1 07:10 07:25 15 1"],
        "transfers": ["1 2 07:10 07:20 10 1"],
    }


def test_transfers():
    assert sheets(*TRANSFERS) == {
        "bells": ["k C c 07:20 07:11 07:11 1"],
        "duties": ["1 L A B 07:00 07:05", "2 M B C 07:07 07:11"],
        "stops": ["1 L A a 07:00 1 - 1", "1 L B b 07:05 - 1 -", "2 M B b 07:07 1 - 1", "2 M C c 07:11 - 1 -"],
        "pupils": ["p k A - 07:00 07:11 1", "q k C - - - -"],
        "legs": ["p 1 L A B 07:00 07:05", "p 2 M B C 07:07 07:11"],
    }


def features(folder, document, plan):
    export, instance, plan = prepared(document, plan)
    write_geojson(folder / "a.geojson", instance, export.shapes(instance, plan))
    return json.loads((folder / "a.geojson").read_text())["features"]


@pytest.mark.parametrize("case", [routing("to_school"), SCHEDULING, TRANSFERS])
def test_geojson_has_longitude_first(tmp_path, case):
    first = features(tmp_path, *case)[0]
    assert (first["geometry"]["type"], first["properties"]["bus"]) == ("LineString", 1)
    assert first["geometry"]["coordinates"][:2] == [[11, 48], [11, 48.01]]


def test_geojson_without_degrees(tmp_path):
    document, plan = SCHEDULING
    with pytest.warns(InputWarning, match="coordinate system"):
        found = features(
            tmp_path, document | {"places": [{"id": id, "x": 500, "y": 7} for id in "abc"]}, plan
        )
    assert found[0]["geometry"]["coordinates"][0] == [500, 7]
    with pytest.raises(InputError, match="no coordinates"):
        features(tmp_path, document | {"places": [{"id": id} for id in "abc"]}, plan)
