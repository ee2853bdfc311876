"""A published value is beside the right instance, or nowhere."""

import json

import pytest

import bellbench
from bellbench.report.conclusion import conclusion
from bellbench.report.instance_tables import instance_tables
from bellbench_solvers.core import registry
from tests.orchestrator.synthetic_results import analysis_of, run, runs, values
from tests.support import shared


def park(ride, convention="bird", **rules):
    rules = {"max_ride": ride, **rules}
    stated = {"rules": json.dumps(rules), "all_rules": {**registry.rule_set(convention), **rules}}
    return run("ours", f"RSRB01 {ride} {convention}", 30, instance="RSRB01", **stated)


def shown(found):
    rows = values(instance_tables(found)[0])
    return [{name.split()[0]: row[name] for name in row if "published" in name and row[name]} for row in rows]


def test_the_benchmarks_own_file_matches_by_convention_and_ride_in_seconds(tmp_path):
    text = shared("data/park2012/published.csv").read_text()
    found = analysis_of(tmp_path, [park(45), park(60), park(90, "park")], text)
    assert shown(found) == [{"bird2019-hybrid": 31, "chen2015": 31}, {}, {"park2012": 27}]
    assert found.comparison.published.remarks == ["Published values of max_ride are read as seconds."]
    assert found.comparison.gap_to_best[:, 0].round(3).tolist() == [0, 0, 0.1]
    assert conclusion(found).endswith("ours is better on 1 of 2 and worse on 1: buses 60 against 58 in all.")


def test_as_a_spreadsheet_saves_it(tmp_path):
    found = analysis_of(
        tmp_path, runs(a=[5, 6]), "\ufeffBest known\r\nInstance;Buses;Year\r\ni1;4,5;2012\r\nz;1;\r\n"
    )
    assert shown(found) == [{}, {"published": 4.5}]


@pytest.mark.parametrize(
    ("rows", "text", "remark"),
    [
        ([park(45)], "instance,buses\nRSRB01,31", "row 2 is not shown: the campaign sets max_ride"),
        (
            [park(45, mixed_loads=True)],
            "instance,max_ride,rules,buses\nRSRB01,45,bird,31",
            "sets mixed_loads",
        ),
        ([park(45), park(45, "park")], "instance,max_ride,buses\nRSRB01,45,31", "it fits both"),
        ([park(45)], "instance,max_ride,rules,buses\nRSRB01,45,park,31", "under other rules"),
        ([park(2700)], "instance,max_ride,buses\nRSRB01,2700,31", "under other rules"),
        (runs(a=[5]), "instance,fleet,buses\ni0,big,3\ni0,small,4", "several values for i0"),
        ([run("a", "x", 3, objective=50)], "instance,buses\nx,2", 'ranked by "objective"'),
    ],
)
def test_what_is_in_doubt_is_not_shown_and_the_report_says_why(tmp_path, rows, text, remark):
    published = analysis_of(tmp_path, rows, text).comparison.published
    assert not published.sources and remark in published.remarks[0]


def test_a_bound_above_a_published_value_is_a_contradiction(tmp_path):
    (contradiction,) = analysis_of(
        tmp_path, [run("a", "x", 9, bound=8)], "instance,buses\nx,7"
    ).contradictions
    assert "the bound of 8 lies above the published 7" in contradiction


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,buses\nx,many", 'row 2, column buses: "many" is not a number'),
        ("instance,value\nx,3", 'give "buses" or "objective"'),
        ("instance,rules,buses\nx,brid,3", 'Did you mean "bird"'),
    ],
)
def test_a_bad_file_stops_a_campaign_before_it_starts(tmp_path, text, message):
    (tmp_path / "best.csv").write_text(text)
    campaign = tmp_path / "campaign.yaml"
    campaign.write_text("instances: [{generate: district}]\nsolvers: [greedy]\npublished: best.csv")
    with pytest.raises(bellbench.InputError, match=message):
        bellbench.run(campaign, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("lines", "remark"),
    [
        ("zzz,4\nI-1,5", 'a routing instance. values.csv, row 3 has "I-1", and the nearest is "i1".'),
        ("i0,4\nI_1,5\nzzz,4", 'row 3 is not shown: no instance is called "I_1". Did you mean "i1"?'),
    ],
)
def test_names_that_match_no_instance_are_remarked_on(tmp_path, lines, remark):
    [found] = analysis_of(tmp_path, runs(a=[5, 6]), f"instance,buses\n{lines}").comparison.published.remarks
    assert found.endswith(remark)
