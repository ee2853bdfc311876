"""Operators' shares and ablations, on made-up rows."""

import json

from pytest import approx

from bellbench.report import operators
from tests.orchestrator.synthetic_results import analysis_of, run, runs, values


def variant(name, buses, minutes=100.0, notes=None, **params):
    columns = {"solver": "alns", "params": json.dumps({"without": None, "heat": 1} | params)}
    columns |= {"minutes": minutes, "notes": notes and json.dumps({"operators": notes})}
    return [run(name, f"i{at}", each, **columns) for at, each in enumerate(buses)]


def counts(*numbers):
    return dict(zip(("uses", "accepted", "improved", "new_best"), numbers, strict=True))


def test_an_absence_is_held_against_the_variant_that_differs_in_nothing_else(tmp_path):
    rows = variant("full", [9] * 8) + variant("hot", [5] * 8, heat=2)
    rows += variant("no a", [10] * 4 + [12] * 4, without="a") + variant("no b", [9] * 8, 80.0, without="b")
    rows += variant("unmatched", [20] * 8, without="c", heat=3)
    analysis = analysis_of(tmp_path, rows)
    found = {(row["without"], row["in"]): row for row in values(operators.ablation_table(analysis))}
    assert list(found) == [("a", "buses"), ("b", "buses"), ("a", "minutes"), ("b", "minutes")]
    assert {row["against"] for row in found.values()} == {"full"}
    costly = found["a", "buses"]
    assert (costly["cost"], costly["worse"], costly["verdict"]) == (approx(0.175), 8, "unlikely to be luck")
    assert 0.1 < costly["95% from"] < 0.175 < costly["95% to"] < 0.25
    assert costly["p (Holm)"] == approx(2 * 2 / 2**8)
    assert found["b", "buses"]["verdict"] == "no difference"
    assert (found["b", "minutes"]["cost"], found["b", "minutes"]["better"]) == (approx(-0.2), 8)
    in_buses, in_minutes = operators.ablation_charts(analysis)
    assert in_buses.traces[0]["x"] == [0.175, 0] and in_minutes.layout["yaxis"]["ticktext"] == ["a", "b"]
    assert in_buses.traces[0]["error_x"]["array"][0] == approx(costly["95% to"] - 0.175)


def test_shares_are_of_the_sums_over_all_runs(tmp_path):
    rows = variant("one", [9], notes={"a": counts(10, 5, 3, 0), "<b>": counts(30, 1, 1, 0)})
    rows += [
        each | {"seed": 2, "run_id": "second"}
        for each in variant("one", [9], notes={"a": counts(60, 9, 6, 0)})
    ]
    analysis = analysis_of(tmp_path, rows)
    first, _ = values(operators.operators_table(analysis))
    assert [*first.values()] == ["one", "a", 70, 14, 9, 0, 0.7, 0.9, None]
    (chart,) = operators.share_charts(analysis)
    assert chart.traces[1]["x"] == [0.9, 0.1] and chart.traces[1]["y"] == ["a", "&lt;b&gt;"]


def test_rows_without_such_counts_or_parameters_give_nothing(tmp_path):
    rows = runs(released=[9, 9]) + variant("text", [9, 9], notes="swap, move")
    rows += variant("other", [9, 9], notes={"swap": 3, "move": {"uses": "many"}}, heat=2)
    analysis = analysis_of(tmp_path, rows)
    assert not values(operators.operators_table(analysis)) and not values(operators.ablation_table(analysis))
    assert operators.share_charts(analysis) == operators.ablation_charts(analysis) == []
