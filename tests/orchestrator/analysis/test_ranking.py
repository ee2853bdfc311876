"""The figures of a comparison, on rows whose ranking is plain."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats as scipy

from bellbench.analysis.loading import load_results
from bellbench.analysis.problem_analysis import analyse
from bellbench.report import charts, time_charts, variant_tables
from bellbench.report.conclusion import conclusion
from bellbench.report.instance_tables import instance_tables
from tests.orchestrator.synthetic_results import analysis_of, run, runs, values, write_results


def ranking(found):
    return {row["variant"]: row for row in values(variant_tables.ranking_table(found))}


def test_the_conclusion_says_who_by_how_much_and_whether_it_is_luck(tmp_path):
    assert conclusion(analysis_of(tmp_path, runs(old=[10] * 6, new=[9] * 6))) == (
        "On routing, new ranks first: it needs 10.0% fewer buses than old (better on 6 of 6 instances, worse "
        "on 0; 95% interval 10.0% to 10.0%); that is unlikely to be luck (p = 0.031)."
    )


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (runs(a=[9] * 5, b=[10] * 5), "too few instances to tell whether that is luck (it takes 6)"),
        (runs(a=[9, 9, 9, 9, 11, 11], b=[10] * 6), "that may be luck"),
        (runs(a=[9, 9], b=[9, 9]), "a and b share first place"),
        (runs(a=[9, None], b=[10, 10]), "b ranks first: against a it is better on 1 of 2 instances"),
        (runs(a=[None] + [99] * 29, b=[100] * 30), "the mean and the test disagree"),
        (
            [run("a", "x", 3), run("b", "x", 3, minutes=80)],
            "ties with a in buses, and needs 20.0% fewer minutes",
        ),
        ([run("a", "x", 3), run("b", "x", 3, runtime=4)], "buses and minutes, and needs 75.0% less time"),
        ([run("a", "x", 3, objective=50), run("b", "x", 2, objective=100)], "it has a 50.0% lower objective"),
        (runs(a=[3, None]), "it has plans for 1 of 2 instances"),
        (runs(a=[None], b=[None]), "no run has found a plan"),
        ([run("a", "x", None, status="infeasible")], "every instance is proved infeasible"),
        ([run("a", "x", None, status="no_plan", gives_plans=False, bound=2)], "only bounds, for 1 of 1"),
    ],
)
def test_the_conclusion_in_each_situation(tmp_path, rows, expected):
    assert expected in conclusion(analysis_of(tmp_path, rows))


def test_seeds_are_averaged_first_and_are_no_instances(tmp_path):
    rows = [run("a", f"i{case}", 8 + 2 * (seed % 2), seed) for case in range(3) for seed in range(20)]
    (pair,) = analysis_of(tmp_path, rows + runs(b=[10, 10, 10])).pairs
    assert (pair.instances, pair.mean, pair.verdict) == (3, approx(0.1), "too few instances to tell")


def test_the_tests_are_scipys_on_the_relative_differences(tmp_path):
    a, b, c = np.random.default_rng(5).integers(1000, 2000, (3, 15)) + np.array([[0], [300], [900]])
    pairs = analysis_of(tmp_path, runs(a=a.tolist(), b=b.tolist(), c=c.tolist())).pairs
    expected = [scipy.wilcoxon((y - x) / np.maximum(x, y)).pvalue for x, y in ((a, b), (a, c), (b, c))]
    assert [pair.test.p for pair in pairs] == approx(expected)
    assert min(pair.p for pair in pairs) == approx(3 * min(expected))


def test_failing_on_the_hard_instance_flatters_no_figure(tmp_path):
    quitter = [run("quitter", "i0", 4, runtime=0.1), run("quitter", "i1", None, runtime=0.1)]
    table = ranking(analysis_of(tmp_path, runs(steady=[5, 90]) + quitter))
    assert list(table) == ["steady", "quitter"]
    assert (table["steady"]["buses"], table["quitter"]["buses"], table["quitter"]["no plan"]) == (95, None, 1)
    assert [row["gap to best plan"] for row in table.values()] == [0.1, 0.5]
    assert table["quitter"]["runtime"] == approx((1.1 * 11) ** 0.5 - 1)


@settings(max_examples=20)
@given(st.lists(st.integers(1, 400), min_size=8, max_size=8), st.integers(0, 3))
def test_no_failure_ever_helps(tmp_path_factory, buses, failing):
    def figures(own):
        rows = [run("a", f"i{at // 2}", each, at % 2) for at, each in enumerate(own)]
        rows += [run("b", f"i{at // 2}", each, at % 2) for at, each in enumerate(buses[4:])]
        return ranking(analysis_of(tmp_path_factory.mktemp("rows"), rows))["a"]

    before, after = figures(buses[:4]), figures([None if at == failing else buses[at] for at in range(4)])
    for name in ("rank", "gap to best plan", "runtime", "primal integral"):
        assert after[name] >= before[name]


def test_a_plan_counts_though_its_run_was_killed(tmp_path):
    found = analysis_of(
        tmp_path, [run("late", "x", 3, status="timeout", message="Killed."), run("b", "x", 4)]
    )
    assert list(ranking(found)) == ["late", "b"]
    assert [row["message"] for row in values(variant_tables.failures_table(found))] == ["Killed."]


def test_a_variant_that_ran_on_the_easy_instances_only_has_no_rank(tmp_path):
    table = ranking(analysis_of(tmp_path, runs(a=[5, 50], b=[5, 60], easy=[4])))
    assert [(row["rank"], row["buses"]) for row in table.values()] == [(1, 55), (2, 65), (None, None)]


def test_with_one_whole_variant_all_are_ranked_on_what_they_share(tmp_path):
    found = analysis_of(tmp_path, runs(whole=[5, 50], part=[4]))
    assert [row["buses"] for row in ranking(found).values()] == [4, 5]
    assert "Left out: 1 that not every" in variant_tables.ranking_table(found).note


def test_the_two_gaps_have_their_own_references(tmp_path):
    prover = run("bound", "x", None, status="no_plan", gives_plans=False, bound=6)
    found = analysis_of(tmp_path, [run("a", "x", 8, bound=2), run("b", "x", 10), prover])
    gaps = {name: (row["gap to best plan"], row["gap to bound"]) for name, row in ranking(found).items()}
    assert gaps == {"a": (0, 0.25), "b": (0.2, 0.4)}
    assert not values(variant_tables.failures_table(found))
    assert [row["below the best plan"] for row in values(variant_tables.bounds_table(found))] == [0.25, 0.75]
    assert [at for at, cell in enumerate(next(iter(instance_tables(found)[0].rows))) if cell.best] == [1]


def test_claims_that_a_plan_disproves_are_contradictions_and_are_not_used(tmp_path):
    liars = [run("high", "x", 9, bound=9), run("none", "x", None, status="infeasible")]
    liars.append(run("best", "x", 8, status="optimal", bound=6, minutes=120))
    found = analysis_of(tmp_path, [run("a", "x", 8), *liars])
    assert found.contradictions == [
        "high on x, seed 1: its bound of 9 lies above a valid plan's 8.",
        "none on x, seed 1: called infeasible, but another run has a valid plan.",
        "best on x, seed 1: called optimal with 120 minutes, but a plan as good has 100.",
    ]
    assert found.comparison.best_bound.tolist() == [6]


@pytest.mark.parametrize(
    ("plan", "bound", "published", "is_proved"),
    [
        ({}, 5, None, True),
        ({}, 4.01, None, True),  # there are no fractions of a bus
        ({}, 4.000001, None, False),  # a solver's rounding of 4
        ({}, 5.5, None, False),  # a false bound
        ({}, 4.5, "instance,buses\nx,4", False),
        ({"objective": 100}, 99.99999, None, True),
        ({"objective": 100}, 99.9, None, False),
        ({"minutes": 5}, 4.5, None, False),  # an objective of minutes, which equal the buses by chance
    ],
)
def test_a_plan_that_meets_the_best_bound_is_proved(tmp_path, plan, bound, published, is_proved):
    prover = run("bound", "x", None, status="no_plan", gives_plans=False, bound=bound)
    others = [run("b", "x", 200), run("a", "y", 7, bound=2), run("b", "y", 8)]
    found = analysis_of(tmp_path, [run("a", "x", 5, **plan), prover, *others], published)
    least = "lowest objective" if "objective" in plan else "fewest buses"
    assert f"is proved to have the {least} on {is_proved:d} of 2 instances." in conclusion(found)
    assert [row["proved"] for row in values(instance_tables(found)[0])] == [
        "yes" if is_proved else "no",
        "no",
    ]
    assert [row["proved"] for row in ranking(found).values()] == ([1, 0] if is_proved else [None, None])


def test_primal_integrals_and_curves(tmp_path):
    slow = run("slow", "x", 10, runtime=8, bound=9, steps=[(1, None, 5), (2, 20, 5), (6, 10, 9)])
    found = analysis_of(tmp_path, [slow, run("quick", "x", 40, runtime=1, steps=[(1, 40, None)])])
    # Slow: 2 s at 100% and 4 s at 50%. Quick: 1 s at 100%, and then 7 s at 75%, until the other ends.
    assert [row["primal integral"] for row in ranking(found).values()] == [4, 6.25]
    curve = time_charts.gap_over_time(found).traces[0]
    assert (curve["x"], curve["y"]) == ([0.001, 2, 6, 8, 8], [1, 0.5, 0, 0, 0])
    objective, bound, _ = time_charts.objective_over_time(found)[0].traces
    assert (objective["y"][:2], bound["x"][0], bound["y"][:3]) == ([20, 10], 1, [5, 5, 9])


def test_an_effect_compares_variants_that_differ_in_nothing_else(tmp_path):
    switches = {(True, True): 10, (False, True): 20, (True, False): 40}
    rows = [
        run(f"m{cuts}{lifts}", "x", buses, solver="m", params=json.dumps({"cuts": cuts, "lifts": lifts}))
        for (cuts, lifts), buses in switches.items()
    ]
    table = values(variant_tables.effects_table(analysis_of(tmp_path, rows)))
    effects = {(row["parameter"], row["value"]): row["gap to best plan"] for row in table}
    assert effects == {
        ("m cuts", "false"): 0.5,
        ("m cuts", "true"): 0,
        ("m lifts", "false"): 0.75,
        ("m lifts", "true"): 0,
    }


def test_a_rule_is_an_axis_and_spans_a_trade_off(tmp_path):
    def row(name, ride, buses, minutes):
        rules = json.dumps({"max_ride": ride})
        return run("a", f"{name} max_ride={ride}", buses, instance=name, rules=rules, minutes=minutes)

    found = analysis_of(
        tmp_path, [row("x", 45, 8, 70), row("x", 120, 6, 90), row("y", 45, 4, 30), row("y", 120, 2, 50)]
    )
    (line,) = charts.effect_charts(found)[0].traces
    assert (line["x"], line["y"]) == (["45", "120"], [6, 4])
    front = charts.trade_offs(found, ["minutes"])[0].traces[-1]
    assert (front["x"], front["y"]) == ([50, 70], [6, 4])


def test_several_campaigns_merge_what_is_the_same_and_part_what_is_not(tmp_path):
    old = write_results(tmp_path / "old", runs(again=[5], split=[7], changed=[6]))
    other = [
        run("split", "i1", 3),
        run("changed", "i1", 3, params='{"k": 1}'),
        run("z", "i0", 1, instance_id="f" * 16),
    ]
    new = write_results(tmp_path / "new", runs(again=[4]) + other)
    (found,) = analyse(load_results([old, new, old / ".." / "old"]))
    assert set(ranking(found)) == {"old/again", "new/again", "split", "old/changed", "new/changed", "z"}
    assert len({case.label for case in found.comparison.cases}) == 3
