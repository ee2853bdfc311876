"""Each kind of file in a results folder, cut short or removed. Runs are done in this process, without Ray."""

import json
import shutil
import sqlite3
import warnings
from contextlib import closing, suppress

import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

import bellbench as api
from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.cli import build_app
from bellbench.driver import ProgressListener, open_session, run_campaign, try_report
from bellbench.reproduction import reproduce
from bellbench.results import audit, parquet_set
from bellbench.results.folder import ResultsFolder
from bellbench.results.rows import Result
from bellbench_solvers.core.errors import InputError, InputWarning
from tests.compatibility.test_compatibility import STORED
from tests.orchestrator.campaigns import INSTANCE, write_campaign, write_command, write_plugin

FILES = [
    "manifest.json",
    "resolved.yaml",
    "runs/part-00000.parquet",
    "runs/part-00001.parquet",
    "progress/part-00000.parquet",
    "progress/part-00001.parquet",
    "plans/*",
    "logs/*",
    "instances/*",
    "programs/*/mine.py",
    "programs/*/own-solver",
    "published-values.csv",
    "report.html",
    "gaps.parquet",
]


def command(*words):
    return CliRunner().invoke(build_app(), list(map(str, words)), catch_exceptions=False)


def grid_of(home, **changes):
    return build_grid(load_campaign(home / "campaign.yaml", changes))


def run(home, out="out", **changes):
    """Every run gets greedy's outcome. Returns how many were done, and the warnings."""
    grid = grid_of(home, **changes)
    with warnings.catch_warnings(record=True, action="always") as said, pytest.MonkeyPatch.context() as patch:
        patch.setattr(parquet_set, "RUNS_PER_FILE", 4)
        with open_session(grid, home / out) as session:
            cells = [cell for cell in grid.cells if cell in session.backlog]
            for cell in cells:
                session.job(cell)
                outcome = api.solve(api.read(home / "pair.json"), "greedy")
                session.finish(cell, Result(outcome, {}, log=b"Two lines\nof a log\n"))
        if not session.writer.folder.report_path.exists():
            try_report(session.writer.folder, pytest.fail)
    return len(cells), "\n".join(str(each.message) for each in said)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def faults(out):
    return "\n".join(audit.Verification(ResultsFolder(out)).faults())


def harm(path, how):
    if how == "removed":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 if how == "halved" else 0])


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    home = tmp_path_factory.mktemp("sound")
    (home / "best.csv").write_text(f"instance,source,buses\n{INSTANCE['name']},A paper of 2020,1\n")
    solvers = [
        "greedy",
        write_plugin(home, "pass") | {"start_from": "greedy"},
        write_command(home, "", "own"),
    ]
    write_campaign(home, solvers, seeds=[1, 2], published="best.csv")
    assert run(home) == (6, "")
    return home


@pytest.fixture
def home(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "home")


def test_a_sound_folder_has_no_fault_and_is_left_as_it_is(home):
    before = contents(home)
    assert (faults(home / "out"), run(home), contents(home)) == ("", (0, ""), before)


@pytest.mark.parametrize("how", ["halved", "emptied", "removed"])
@pytest.mark.parametrize("pattern", FILES)
def test_a_damaged_file_is_named_changes_no_figure_silently_and_is_mended(sound, home, pattern, how):
    out = home / "out"
    path, id = min(out.glob(pattern)), ResultsFolder(out).manifest().id
    harm(path, how)
    left = path.read_bytes() if path.exists() else None
    assert str(path) in faults(out)

    try:
        with warnings.catch_warnings(record=True, action="always") as said:
            counts = len(api.load_runs(out)), len(api.load_progress(out))
        whole = len(api.load_runs(sound / "out")), len(api.load_progress(sound / "out"))
        assert counts == whole or str(path) in str(said[0].message)
        if how == "removed" or "published" in pattern:
            shown = command("compare", out, "--format", "csv").stderr
            assert (str(path) in shown) == pattern.startswith(("runs", "progress", "published"))
    except InputError as error:
        assert str(path) in str(error)

    _, said = run(home)
    assert faults(out) == "" and len(api.load_runs(out)) == 6 and ResultsFolder(out).manifest().id == id
    if left is not None:
        assert (out / "damaged" / "1" / path.relative_to(out)).read_bytes() == left and str(path) in said
    assert run(home) == (0, "")


def test_a_lost_plan_is_done_again_with_its_follower_and_the_old_rows_are_kept(home):
    out = home / "out"
    follower = next(row for row in ResultsFolder(out).runs().to_pylist() if row["started_from"])
    harm(out / "plans" / f"{follower['started_from']}.json", "halved")
    done, said = run(home)
    assert done == 2 and "2 runs will be done again" in said
    assert follower in pq.read_table(out / "damaged/1/runs").to_pylist()
    assert (out / "damaged/1/plans" / f"{follower['run_id']}.json").exists()


def test_a_dry_run_counts_what_has_to_be_done_again(home):
    harm(min((home / "out").glob("progress/*")), "halved")
    shown = command("run", home / "campaign.yaml", "--out", home / "out", "--dry-run").stdout
    assert f"6 runs, {run(home)[0]} to do" in shown and " 0 to do" not in shown


def test_the_program_of_a_superseded_run_is_still_checked(home):
    run(home, solvers=["greedy"])
    harm(path := min((home / "out").glob("programs/*/own-solver")), "halved")
    assert str(path) in faults(home / "out")


def test_verify_counts_the_runs_without_a_row(home):
    shutil.rmtree(home / "out" / "runs")
    done = command("verify", home / "out")
    assert done.exit_code == 1 and "6 of 6 planned runs have no row" in done.stdout


def test_the_lost_plan_of_a_superseded_run_is_explained_and_its_row_stays(home):
    old = next(row for row in api.load_runs(home / "out").to_pylist() if row["seed"] == 2)
    (home / "out" / "plans" / f"{old['run_id']}.json").unlink()
    assert run(home, seeds=[1]) == (0, "")
    assert "run the campaign that had it" in faults(home / "out")
    assert len(api.load_runs(home / "out", superseded=True)) == 6


@pytest.mark.parametrize("how", ["halved", "emptied", "removed"])
def test_a_damaged_store_is_named_and_makes_way_for_a_new_one(home, how):
    run(home, mlflow=True)
    store = home / "out" / "mlflow.db"
    with closing(sqlite3.connect(store)) as database:
        database.execute("create table runs (id)")
    (home / "out" / "mlflow-artifacts").mkdir()
    assert faults(home / "out") == ""
    harm(store, how)
    assert str(store) in faults(home / "out")
    run(home, mlflow=True)
    assert not store.exists() and (home / "out/damaged/1/mlflow.db").exists() == (how != "removed")


@pytest.mark.parametrize("how", ["halved", "removed"])
@pytest.mark.parametrize("pattern", ["resolved.yaml", "instances/*", "programs/*/own-solver"])
def test_reproduce_names_a_damaged_file_before_it_runs_anything(home, pattern, how):
    harm(path := min((home / "out").glob(pattern)), how)
    with pytest.raises(InputError, match=path.name):
        reproduce(ResultsFolder(home / "out"), home / "again", None, ProgressListener(), None, None)


def test_a_damaged_plan_is_one_of_the_differences(sound, home):
    row = api.load_runs(home / "out").to_pylist()[0]
    harm(path := home / "out" / "plans" / f"{row['run_id']}.json", "halved")
    found = audit.differences(ResultsFolder(home / "out"), row, ResultsFolder(sound / "out"), row)
    assert found == [f"{path} is missing or damaged"]


@pytest.mark.parametrize("how", ["halved", "removed"])
@pytest.mark.parametrize("pattern", ["*.json", "*.yaml", "runs/*", "progress/*", "plans/*", "programs/*/*"])
def test_damage_is_named_in_a_folder_without_sizes_and_hashes(tmp_path, pattern, how):
    out = shutil.copytree(STORED / "results", tmp_path / "out")
    harm(path := min(out.glob(pattern)), how)
    assert str(path) in faults(out)


@pytest.mark.parametrize(
    "name",
    ["manifest.json", "resolved.yaml", "published-values.csv", "report.html", "mlflow.db", "mlflow.log",
     ".lock", "plans", "runs/part-00000.parquet", "progress/notes.txt", "mlflow-artifacts/0/model",
     "gaps.parquet"],
)  # fmt: skip
def test_a_folder_with_a_file_of_the_users_in_the_way_is_refused(home, name):
    (home / name).parent.mkdir(parents=True, exist_ok=True)
    (home / name).write_text(json.dumps({"mine": True}))
    before = contents(home)
    with pytest.raises(InputError, match=f"not bellbench's.*{name.partition('/')[0]}"):
        run(home, ".")
    assert contents(home) == before


def test_other_files_of_the_users_stay_beside_the_results(home):
    (home / "plans").mkdir()
    (home / "plans" / ".draft.tmp").write_text("mine")
    run(home, ".", published=None)
    for name in ("published-values.csv", "runs/part-of-mine.parquet"):
        (home / name).write_text("instance,source,buses\npair,Mine,1\n")
    before = contents(home)
    assert (run(home, ".", published=None), contents(home)) == ((0, ""), before)
    assert (home / "plans" / ".draft.tmp").exists()


@pytest.mark.parametrize("pattern", ["plans", "runs", "programs/*", ".lock", "report.html"])
def test_nothing_is_written_through_a_link(home, pattern):
    with suppress(FileExistsError):
        (home / "out" / ".lock").touch(exist_ok=False)
    link = min((home / "out").glob(pattern))
    link.symlink_to(link.rename(home / "elsewhere"))
    before = contents(home)
    with pytest.raises(InputError, match="this is a link"):
        run(home, seeds=[3])
    assert contents(home) == before


def test_an_edit_says_how_many_rows_no_longer_count(home):
    with pytest.warns(InputWarning, match="3 rows in .* no longer count"):
        run_campaign(grid_of(home, seeds=[1]), home / "out", ProgressListener())


def test_another_name_is_refused_unless_it_shares_a_run(home):
    before = contents(home)
    with pytest.raises(InputError, match='holds the campaign "campaign"'):
        run(home, name="other", seeds=[7])
    assert contents(home) == before
    assert run(home, name="other", seeds=[2, 7])[0] == 3
