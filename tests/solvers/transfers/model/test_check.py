import math
from copy import deepcopy

import pytest

import bellbench
from bellbench_solvers.core.model.plan import Violation
from bellbench_solvers.core.reading import parse_instance
from bellbench_solvers.transfers.io.draw import draw
from bellbench_solvers.transfers.model.plan import TransfersPlan
from tests.solvers.transfers.towns import town

STOPS = {"a": (0, 0), "b": (5, 0), "c": (10, 0), "d": (5, 5)}
PLAN = {
    "lines": [
        {"id": "main", "start": "07:30", "stops": ["a", "b", "c"]},
        {"id": "feeder", "start": "07:28", "stops": ["d", "b"]},
    ],
    "buses": [["main"], ["feeder"]],
    "journeys": {
        "p0": {"stop": "a", "legs": [{"line": "main", "board": 0, "alight": 2}]},
        "p1": {
            "stop": "d",
            "legs": [{"line": "feeder", "board": 0, "alight": 1}, {"line": "main", "board": 1, "alight": 2}],
        },
        "p2": {"stop": "c", "legs": []},
    },
}


def instance(**rules):
    return town(STOPS, {"k": "c"}, [("a", "k"), ("da", "k"), ("c", "k")], **rules)


def changed(path, value):
    plan = part = deepcopy(PLAN)
    for step in path[:-1]:
        part = part[step]
    part[path[-1]] = value
    return plan


def broken_rules(plan, **rules):
    return {violation.rule for violation in bellbench.check(instance(**rules), plan).violations}


def test_the_figures_of_a_valid_plan():
    verdict = bellbench.check(instance(), PLAN)
    assert (verdict.valid, verdict.buses, verdict.minutes, verdict.objective) == (True, 2, 15, 15)
    loss = 12 - 50**0.5
    assert verdict.figures == pytest.approx(
        {
            "lines": 2,
            "mean_time_loss": loss / 3,
            "longest_time_loss": loss,
            "mean_transfers": 1 / 3,
            "most_transfers": 1,
            "mean_walk": 0,
            "longest_walk": 0,
            "stops_used": 3,
        }
    )


def test_a_longer_walk_counts_as_time_lost():
    figures = bellbench.check(instance(), changed(["journeys", "p1"], PLAN["journeys"]["p0"])).figures
    assert figures["longest_walk"] == pytest.approx(12 * 50**0.5)
    assert figures["longest_time_loss"] == pytest.approx(12 * 50**0.5 + 10 - 50**0.5)


def test_transfers_above_the_limit_cost_the_penalty_but_are_valid():
    verdict = bellbench.check(instance(max_transfers=0, transfer_penalty=7), PLAN)
    assert (verdict.valid, verdict.minutes, verdict.objective) == (True, 15, 22)


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        (["lines", 1, "start"], "07:29:00.003", "min_change"),
        (["lines", 1, "start"], "07:19:59.997", "max_change"),
        (["buses"], [["main"]], "one_bus"),
        (["buses"], [["main"], ["feeder"], ["main"]], "one_bus"),
        (["buses"], [["main"], ["feeder", "other"]], "unknown_id"),
        (["buses"], [["feeder", "main"]], "min_idle"),
        (["lines"], [*PLAN["lines"], PLAN["lines"][0]], "repeated_id"),
        (["lines", 1, "stops"], ["d", "z"], "unknown_id"),
        (["journeys", "p9"], {"stop": "c"}, "unknown_id"),
        (["journeys"], {"p0": PLAN["journeys"]["p0"]}, "journey"),
        (["journeys", "p0", "stop"], "b", "max_walk"),
        (["journeys", "p0", "legs"], [], "journey"),
        (["journeys", "p0", "legs", 0, "alight"], 1, "journey"),
        (["journeys", "p0", "legs", 0, "alight"], 3, "journey"),
        (["journeys", "p0", "legs", 0, "board"], -3, "journey"),
        (["journeys", "p0", "legs", 0, "board"], 1, "journey"),
        (["journeys", "p2", "legs"], PLAN["journeys"]["p0"]["legs"], "journey"),
    ],
)
def test_each_fault_is_named(path, value, rule):
    assert broken_rules(changed(path, value)) == {rule}


@pytest.mark.parametrize("start", ["07:29:00.002", "07:19:59.998"])
def test_two_milliseconds_are_forgiven(start):
    assert not broken_rules(changed(["lines", 1, "start"], start))


def test_the_rules_of_the_instance_decide():
    assert broken_rules(PLAN, capacity=1) == {"capacity"}
    assert broken_rules(PLAN, earliest_pickup="07:29") == {"earliest_pickup"}
    assert "empty_line" in broken_rules(changed(["lines", 1, "stops"], []))
    assert "min_wait" in broken_rules(changed(["lines", 0, "start"], "07:46"))
    assert "max_wait" in broken_rules(changed(["lines", 0, "start"], "07:19"))


def test_schoolmates_from_one_stop_may_take_two_buses_but_not_two_ways():
    plan = changed(["journeys", "p1"], {"stop": "a", "legs": [{"line": "feeder", "board": 0, "alight": 2}]})
    plan["lines"][1]["stops"] = ["a", "b", "c"]
    assert not broken_rules(plan)
    plan["lines"][1]["stops"] = ["a", "d", "c"]
    assert broken_rules(plan) == {"same_stops"}


@pytest.mark.parametrize(("start", "rules"), [("07:33", set()), ("07:43", set()), ("07:44", {"max_change"})])
def test_staying_on_the_bus_is_no_transfer(start, rules):
    legs = [{"line": line, "board": 0, "alight": 1} for line in ("first", "second")]
    plan = {
        "lines": [
            {"id": "first", "start": "07:28", "stops": ["a", "b"]},
            {"id": "second", "start": start, "stops": ["b", "c"]},
        ],
        "buses": [["first", "second"]],
        "journeys": {"p0": {"stop": "a", "legs": legs}},
    }
    verdict = bellbench.check(town(STOPS, {"k": "c"}, [("a", "k")], min_idle=2, max_idle=3), plan)
    assert {violation.rule for violation in verdict.violations} == rules
    assert verdict.figures["most_transfers"] == 0


def test_idle_limits_hold_after_an_empty_drive():
    plan = changed(["buses"], [["main", "back"], ["feeder"]])
    plan["lines"].append({"id": "back", "start": "07:50", "stops": ["b", "a"]})
    assert not broken_rules(plan, min_idle=5, max_idle=5)
    assert broken_rules(plan, min_idle=6) == {"min_idle"}
    assert broken_rules(plan, max_idle=4) == {"max_idle"}


def test_stops_are_those_within_the_walk_unless_listed():
    document = instance(max_walk=5000).document()
    document["pupils"][0]["stops"], document["pupils"][1]["stops"] = None, "c | a"
    walks = parse_instance(document, "town").walks
    assert (walks["p0"], list(walks["p1"])) == ({"a": 0, "b": 5000}, ["c", "a"])


def test_a_walk_needs_coordinates_or_a_list():
    document = instance().document() | {"travel": {"metric": "matrix", "minutes": [[1] * 4] * 4}}
    document["places"] = [{"id": stop} for stop in STOPS]
    assert parse_instance(document, "town").walks["p1"] == {"d": 0, "a": 0}
    del document["pupils"][1]["stops"]
    with pytest.raises(bellbench.InputError, match=r"pupils, row 2, stops: .* no coordinates"):
        parse_instance(document, "town")


def test_crossed_limits_are_refused():
    with pytest.raises(bellbench.InputError, match="max_change: 10 is less than min_change, 11"):
        instance(min_change=11)


def on_roads(**drives):
    """The instance with a matrix, in which such as `ab=None` changes a drive."""
    minutes = [[drives.get(a + b, 5 * (a != b)) for b in STOPS] for a in STOPS]
    return instance(minutes=minutes)


def test_a_line_without_a_road_is_refused_and_can_still_be_drawn():
    roadless = on_roads(db=None)
    verdict = bellbench.check(roadless, PLAN)
    assert verdict.violations[0] == Violation("no_road", "line feeder", "there is no road from d to b")
    assert all(map(math.isfinite, [verdict.minutes, verdict.objective, *verdict.figures.values()]))
    assert len(draw(roadless, TransfersPlan.model_validate(PLAN))) == 2


def test_an_empty_drive_without_a_road_is_refused():
    plan = changed(["buses"], [["feeder", "main"]])
    violations = bellbench.check(on_roads(ba=None), plan).violations
    assert violations == [
        Violation("no_road", "bus 1, between lines feeder and main", "there is no road from b to a")
    ]


def test_time_loss_is_measured_by_the_quickest_way_where_no_road_is_direct():
    verdict = bellbench.check(on_roads(ac=None, dc=None), PLAN)
    assert (verdict.valid, verdict.figures["longest_time_loss"]) == (True, 2)


def chain_of_lines(*lines):
    """One bus drives the lines, each a start and its stops, and one pupil stays seated throughout."""
    ids = [f"L{number}" for number in range(len(lines))]
    return {
        "lines": [
            {"id": id, "start": at, "stops": list(stops)} for id, (at, stops) in zip(ids, lines, strict=True)
        ],
        "buses": [ids],
        "journeys": {"p0": {"stop": "a", "legs": [{"line": id, "board": 0, "alight": 1} for id in ids]}},
    }


def test_a_stated_diagonal_lies_between_two_lines_at_one_stop():
    stated = town(STOPS, {"k": "c"}, [("a", "k")], [[3 if a == b else 5 for b in STOPS] for a in STOPS])
    assert bellbench.check(stated, chain_of_lines(("07:30", "ab"), ("07:38", "bc"))).valid
    violations = bellbench.check(stated, chain_of_lines(("07:30", "ab"), ("07:37", "bc"))).violations
    assert [violation.rule for violation in violations] == ["min_idle"]


def test_legs_of_no_duration_do_not_add_up_the_tolerance():
    alone, lines = town(STOPS, {"k": "c"}, [("a", "k")]), [("07:30", "ab"), ("07:34:59.998", "bb")]
    assert bellbench.check(alone, chain_of_lines(*lines, ("07:34:59.998", "bc"))).valid
    violations = bellbench.check(alone, chain_of_lines(*lines, ("07:34:59.996", "bc"))).violations
    assert [violation.rule for violation in violations] == ["min_change"]
