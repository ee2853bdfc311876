"""Tuning: its ranges, its search on a known landscape, and the whole command on Ray."""

import json
from collections import Counter

import pytest
import yaml

import bellbench
from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.driver import ProgressListener
from bellbench.tuning.search import Search, rungs
from bellbench.tuning.space import Space
from bellbench.tuning.split import split
from bellbench.tuning.tune import tune
from tests import support
from tests.orchestrator.campaigns import INSTANCE, rows, write_campaign, write_plugin

FIELDS = "x: float = 0.0; count: int = 1; mode: __import__('typing').Literal['a', 'b'] = 'a'"
GOOD_ABOVE_A_HALF = "run.offer(ONE_BUS if self.x > 0.5 else TWO_BUSES if self.x > -0.5 else FORGETS_A_STOP)"
NAMES = [f"pair{number}" for number in range(6)]


def campaign(folder, params, solvers=None, names=NAMES, **tuning):
    for name in names:
        (folder / f"{name}.json").write_text(json.dumps(INSTANCE | {"name": name}))
    plugin = write_plugin(folder, GOOD_ABOVE_A_HALF, fields=FIELDS)
    instances = [f"{name}.json" for name in names]
    return write_campaign(folder, solvers or [plugin], instances=instances, tune={"params": params, **tuning})


def grid_of(*arguments, **options):
    return build_grid(load_campaign(campaign(*arguments, **options)))


@pytest.mark.parametrize(
    ("params", "options", "message"),
    [
        ({"cont": [1, 2]}, {}, r'tune\.params\.cont: mine has no "cont". Did you mean "count"'),
        ({"mode": ["a", "c"]}, {}, r"tune\.params\.mode: should be 'a' or 'b'"),
        ({"count": {"low": 0.5, "high": 3}}, {}, "fractional part"),
        ({"x": {"low": 2, "high": 1}}, {}, '"low" must be below "high"'),
        ({"x": {"low": 0, "high": 1, "log": True}}, {}, "above 0"),
        ({"x": {"low": 0}}, {}, 'give either "low" and "high"'),
        ({"x": [1, 2]}, {"solvers": ["greedy", {"python": "mine.py"}]}, "one variant on one problem"),
        ({"x": [1, 2]}, {"names": NAMES[:1]}, "two instances"),
        ({"x": [1, 2]}, {"holdout": "pair*"}, "matches all"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(tmp_path, params, options, message):
    with pytest.raises(bellbench.InputError, match=message):
        tune(grid_of(tmp_path, params, **options), tmp_path / "out", ProgressListener())
    assert not (tmp_path / "out").exists()


def test_no_instance_is_on_both_sides_under_other_rules(tmp_path):
    instances = [{"file": "pair?.json", "rules": {"capacity": [10, 20]}}]
    grid = build_grid(load_campaign(campaign(tmp_path, {"x": [1, 2]}), {"instances": instances}))
    training, held = split(grid.cases, grid.file.campaign.tune, grid.file)
    assert (len(training), len(held)) == (8, 4)
    assert not {case.name for case in training} & {case.name for case in held}


def test_stages_double_up_to_all_instances():
    assert [rungs(count) for count in (1, 3, 4, 11, 100)] == [
        [1],
        [3],
        [2, 4],
        [2, 5, 11],
        [12, 25, 50, 100],
    ]


def test_the_search_nears_a_known_best_and_spends_little_on_poor_candidates(tmp_path):
    ranges = {"x": {"low": 0, "high": 10}, "count": {"low": 1, "high": 100, "log": True}, "mode": ["a", "b"]}
    grid, reached = grid_of(tmp_path, ranges, trials=40), {}

    def score(variants, cases):
        reached.update({variant.label: len(cases) for variant in variants})
        return [1 - abs(each.params["x"] - 7) / 10 - (each.params["mode"] == "a") / 2 for each in variants]

    tuning = grid.file.campaign.tune
    best = Search(Space(grid, tuning), tuning, score, lambda _: None).best(range(16))
    assert (
        abs(best.params["x"] - 7) < 0.5 and best.params["mode"] == "b" and type(best.params["count"]) is int
    )
    assert reached[best.variant.label] == 16 and sum(reached.values()) < 0.6 * 16 * len(reached)


def test_a_candidate_must_beat_the_default(tmp_path):
    grid = grid_of(tmp_path, {"x": [1, 2]}, trials=3)
    tuning = grid.file.campaign.tune
    assert (
        Search(Space(grid, tuning), tuning, lambda each, _: [0.0] * len(each), print).best(range(4)) is None
    )


def test_tune_finds_the_better_setting_judges_it_on_unseen_instances_and_resumes(tmp_path):
    path, out = (
        campaign(tmp_path, {"x": {"low": -1, "high": 2}}, trials=8, holdout="pair[45]"),
        tmp_path / "out",
    )
    done = support.bellbench("tune", path, "--out", out, "--workers", 1)
    assert done.returncode == 0, done.stderr
    assert "warning" not in done.stderr
    (winner,) = yaml.safe_load(done.stdout)["solvers"]
    assert winner["python"] == "mine.py" and winner["params"]["x"] > 0.5
    assert "mine tuned ranks first: it needs 50.0% fewer buses than mine (better on 2 of 2" in done.stderr
    current = {(row["variant"], row["instance"], row["buses"]) for row in rows(out) if row["current"]}
    assert current == {
        (name, at, buses) for name, buses in (("mine", 2), ("mine tuned", 1)) for at in NAMES[4:]
    }
    trials = [row for row in rows(out) if row["variant"].startswith("mine x=")]
    assert {row["instance"] for row in trials} == set(NAMES[:4])
    assert set(Counter(row["variant"] for row in trials).values()) == {2, 4}
    assert "invalid" in {row["status"] for row in trials}
    assert (out / "report.html").exists()

    before = rows(out)
    again = tune(build_grid(load_campaign(path)), out, ProgressListener())
    assert (again.entry, again.finished.new_runs.total(), rows(out)) == (winner, 0, before)
