"""A campaign from end to end, on a real Ray, and then what users do with its folder."""

import json
import shutil
import subprocess
import sys

import pytest

import bellbench as api
from bellbench.mirror.settings import OFFLINE_ENV
from tests.orchestrator.campaigns import (
    FORGETS_A_STOP,
    TWO_BUSES,
    rows,
    write_campaign,
    write_command,
    write_plugin,
)
from tests.orchestrator.network_trace import assert_loopback_only, traced_alone
from tests.support import BELLBENCH, bellbench

DISTRICT = {"generate": "district", "options": {"schools": 2, "stops": 7}}
IMPROVES = """
    run.prove_bound(1)
    run.offer(run.start)
    run.offer(ONE_BUS)
    print(os.environ["HOME"])
"""


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """Run beside a `solvers` package of the user's own, which must not get in the way."""
    folder = tmp_path_factory.mktemp("campaign")
    (folder / "solvers").mkdir()
    (folder / "solvers" / "__init__.py").write_text("raise RuntimeError('this is the user\\'s')")
    own = [
        write_command(folder, "write(TWO_BUSES)", "two"),
        write_plugin(folder, IMPROVES) | {"start_from": "two"},
    ]
    campaign = write_campaign(
        folder,
        ["greedy", "milp", "scda", "alns", *own],
        instances=["pair.json", DISTRICT],
        exclude=[{"solver": "two", "instance": "district*"}],
        limits={"iterations": 200},
        seeds=[1, 2],
    )
    done = bellbench("run", campaign.name, "--out", "out", cwd=folder)
    assert done.returncode == 0, done.stderr
    return folder, done


@pytest.fixture
def copy(first, tmp_path):
    shutil.copytree(first[0], tmp_path, dirs_exist_ok=True)
    return tmp_path


def test_every_cell_has_a_row_and_a_valid_plan(first):
    out = first[0] / "out"
    found = rows(out)
    assert len({row["run_id"] for row in found}) == len(found) == 20
    for row in found:
        instance = api.read(out / "instances" / f"{row['instance_id']}.json")
        verdict = api.check(instance, out / "plans" / f"{row['run_id']}.json")
        assert (verdict.valid, verdict.buses, verdict.minutes) == (True, row["buses"], row["minutes"])
        assert row["host"] and row["cpu"] and row["bellbench_version"] == api.__version__
        assert "pyscipopt" in json.loads(row["versions"]) and row["cpu_time"] > 0
    assert {(row["status"], row["gap"]) for row in found if row["solver"] == "milp"} == {("optimal", 0)}
    assert all(word in first[1].stdout for word in ("alns", "buses", "gap", "runtime"))


def test_a_follower_starts_from_the_others_plan_and_its_progress_is_kept(first, monkeypatch):
    out = first[0] / "out"
    by_id = {row["run_id"]: row for row in rows(out)}
    follower = next(row for row in by_id.values() if row["solver"] == "mine")
    assert (by_id[follower["started_from"]]["solver"], by_id[follower["started_from"]]["seed"]) == (
        "two",
        follower["seed"],
    )
    steps = [step for step in api.load_progress(out).to_pylist() if step["run_id"] == follower["run_id"]]
    assert [(step["buses"], step["bound"]) for step in steps] == [(None, 1), (2, 1), (1, 1)]
    assert steps[0]["time"] < steps[2]["time"] <= follower["runtime"]
    assert (out / "logs" / f"{follower['run_id']}.log").read_text().strip() == str(out.home())


def test_run_again_it_does_nothing_and_starts_no_ray(copy):
    before = rows(copy / "out")
    script = (
        "import bellbench, sys; print(bellbench.run('campaign.yaml', 'out').num_rows, 'ray' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=copy, capture_output=True)
    assert done.stdout.split() == [b"20", b"False"]
    assert rows(copy / "out") == before


def test_an_edit_runs_only_what_is_new_and_retires_what_is_old(copy):
    before = {row["run_id"]: row for row in rows(copy / "out")}
    write_command(copy, "write(ONE_BUS)", "two")
    edit = ["run", "campaign.yaml", "--out", "out", "--set", "solvers.greedy.name=quick"]
    assert "4 to do" in bellbench(*edit, "--dry-run", cwd=copy).stdout
    assert bellbench(*edit, cwd=copy).returncode == 0
    after, current = rows(copy / "out"), api.load_runs(copy / "out").to_pylist()
    assert (len(after), len(current)) == (24, 20)
    assert all(
        row["finished_at"] == before[row["run_id"]]["finished_at"] for row in after if row["run_id"] in before
    )
    assert {row["buses"] for row in current if row["solver"] == "two"} == {1}
    assert {row["variant"] for row in current if row["solver"] == "greedy"} == {"quick"}


def test_verify_finds_what_has_been_tampered_with(copy):
    out = copy / "out"
    assert bellbench("verify", out).stdout == "Checked 20 plans of 20 runs: no faults.\n"
    plans = [
        out / "plans" / f"{row['run_id']}.json"
        for row in rows(out)
        if row["case"] == "pair" and row["buses"] == 1
    ]
    plans[0].write_text(json.dumps(FORGETS_A_STOP))
    plans[1].write_text(json.dumps(TWO_BUSES))
    plans[2].unlink()
    district = next(
        out / "instances" / f"{row['instance_id']}.json" for row in rows(out) if row["case"] != "pair"
    )
    district.write_text(district.read_text().replace('"capacity":66', '"capacity":99'))
    done = bellbench("verify", out)
    assert done.returncode == 1
    for error in (
        "its plan is invalid",
        "its row has buses 1, but its plan 2",
        plans[2].name,
        "has been changed",
    ):
        assert error in done.stdout


def test_the_folder_alone_reproduces_with_another_number_of_workers(first, tmp_path):
    out = shutil.copytree(first[0] / "out", tmp_path / "published")
    altered = next(row for row in rows(out) if row["solver"] == "greedy" and row["case"] == "pair")
    (out / "plans" / f"{altered['run_id']}.json").write_text(json.dumps(TWO_BUSES))
    done = bellbench("reproduce", out, "--workers", 1)
    difference, total = done.stdout.splitlines()
    assert (done.returncode, total) == (1, "19 of 20 runs came out the same.")
    assert altered["run_id"] in difference and "another plan" in difference


def test_a_folder_from_a_later_format_is_left_alone(copy):
    manifest = copy / "out" / "manifest.json"
    manifest.write_text(later := json.dumps({"format": 2}))
    done = bellbench("run", "campaign.yaml", "--out", "out", cwd=copy)
    assert (done.returncode, manifest.read_text()) == (2, later)
    assert "needs a newer bellbench" in done.stderr


def test_nothing_contacts_another_host_or_listens_beyond_loopback(tmp_path):
    campaign, trace = write_campaign(tmp_path, ["greedy"], mlflow=True), tmp_path / "trace"
    # MLflow keeps its telemetry off where it sees these, which a user's shell does not have.
    as_a_user = ["env", *(f"--unset={name}" for name in ("CI", "PYTEST_CURRENT_TEST", *OFFLINE_ENV))]
    command = [*as_a_user, *traced_alone(trace, "bind"), BELLBENCH, "run", campaign]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert_loopback_only(trace)
