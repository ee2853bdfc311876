"""The two promises. The files in format-1/ were written by bellbench 0.1.0, and are never regenerated."""

import shutil
from pathlib import Path

import pytest

import bellbench as api
from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.driver import open_session
from tests.compatibility.public_face import offered, promised
from tests.support import bellbench

STORED = Path(__file__).with_name("format-1")


@pytest.fixture
def results(tmp_path):
    return shutil.copytree(STORED / "results", tmp_path / "results")


def test_nothing_promised_has_gone():
    assert not promised() - offered()


def test_all_that_is_offered_is_promised():
    assert not offered() - promised(), "run: python -m tests.compatibility.public_face"


def test_a_stored_folder_opens_whole(results):
    runs = api.load_runs(results).to_pylist()
    assert sorted(row["problem"] for row in runs if row["status"] == "feasible") == [
        "routing",
        "scheduling",
        "transfers",
    ]
    assert sorted(row["status"] for row in runs).count("crashed") == 3
    assert api.load_progress(results).num_rows >= 3
    assert bellbench("verify", results).stdout == "Checked 3 plans of 6 runs: no faults.\n"
    assert bellbench("report", results).returncode == 0


def test_a_stored_campaign_names_the_same_runs_and_resumes_without_loss(results):
    before = api.load_runs(results)
    grid = build_grid(load_campaign(results / "resolved.yaml"))
    assert {case.id for case in grid.cases} == set(before["instance_id"].to_pylist())
    with open_session(grid, results):
        pass
    assert api.load_runs(results, superseded=True)["run_id"] == before["run_id"]
    # A built-in solver gets new ids with a new version; a stored plug-in never does.
    assert api.load_runs(results)["solver"].to_pylist().count("fails") == 3


@pytest.mark.parametrize("form", ["routing.xlsx", "scheduling", "transfers.zip"])
def test_stored_tables_are_the_same_instance(form):
    instance = api.read(STORED / form)
    (row,) = [
        row
        for row in api.load_runs(STORED / "results").to_pylist()
        if row["problem"] == instance.problem and row["buses"]
    ]
    assert (
        instance.document()
        == api.read(STORED / "results/instances" / f"{row['instance_id']}.json").document()
    )
    assert api.check(instance, STORED / "results/plans" / f"{row['run_id']}.json").buses == row["buses"]
