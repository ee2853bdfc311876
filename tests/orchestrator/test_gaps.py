"""The gaps of each run: their values, their file, and the manual's queries on it."""

import shutil
from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import bellbench as api
from bellbench.driver import open_session
from bellbench.gaps import refresh_gaps
from bellbench.report.variant_tables import ranking_table
from bellbench.results import writer
from bellbench.results.folder import ResultsFolder
from bellbench.results.rows import Result
from bellbench_solvers.core.errors import InputError, InputWarning
from tests.compatibility.test_compatibility import STORED
from tests.orchestrator.campaigns import write_campaign
from tests.orchestrator.results.test_repair import command, grid_of
from tests.orchestrator.synthetic_results import analysis_of, run, runs, values, write_results
from tests.test_docs import BLOCK, text_of

COLUMNS = ["best_objective", "best_bound", "gap_to_best", "gap_to_bound"]
ROWS = [
    run("good", "x", 8),
    run("poor", "x", 10),
    run("broken", "x", None),
    run("prover", "x", None, bound=6.0, status="no_plan", gives_plans=False),
    run("liar", "x", 10, bound=9.0),
    run("old", "x", 7, bound=7.0, current=False),
    run("good", "y", 4),
    run("good", "z", 5, problem="scheduling", bound=5.0),
]


def by_name(table):
    return {(row["variant"], row["case"]): [row[name] for name in COLUMNS] for row in table.to_pylist()}


def test_gaps_rest_on_current_plans_and_on_bounds_that_no_plan_disproves(tmp_path):
    assert by_name(api.load_runs(write_results(tmp_path, ROWS), superseded=True)) == {
        ("good", "x"): [8, 6, 0, 0.25],
        ("poor", "x"): pytest.approx([8, 6, 0.2, 0.4]),
        ("broken", "x"): [8, 6, None, None],
        ("prover", "x"): [8, 6, None, None],
        ("liar", "x"): pytest.approx([8, 6, 0.2, 0.4]),
        ("old", "x"): [None] * 4,
        ("good", "y"): [4, None, 0, None],
        ("good", "z"): [5, 5, 0, 0],
    }
    assert not (tmp_path / "gaps.parquet").exists()


def test_their_means_are_the_rankings_and_rest_on_runs_alone(tmp_path):
    rows = [row | {"bound": 3.0} for row in runs(a=[5, 9, 4], b=[6, 8, 7])]
    ranking = values(ranking_table(analysis_of(tmp_path, rows)))
    (tmp_path / "published-values.csv").write_text("instance,buses\ni0,4\ni1,9\n")
    table = api.load_runs(tmp_path).to_pandas()
    assert table["best_objective"].tolist() == [5, 8, 4] * 2
    for line in ranking:
        own = table[table["variant"] == line["variant"]][["gap_to_best", "gap_to_bound"]]
        assert own.mean().tolist() == pytest.approx([line["gap to best plan"], line["gap to bound"]])


def test_the_file_follows_a_running_campaign_and_its_edits(tmp_path, monkeypatch):
    monkeypatch.setattr(writer.Pace, "is_due", True)
    write_campaign(tmp_path, ["greedy"], seeds=[1, 2, 3])
    grid, out = grid_of(tmp_path), tmp_path / "out"
    outcome = api.solve(api.read(tmp_path / "pair.json"), "greedy")

    def stored():
        return pq.read_table(out / "gaps.parquet")["gap_to_best"].to_pylist()

    with open_session(grid, out) as session:
        assert stored() == []
        for cell, objective in zip(grid.cells, (4.0, 2.0, 1.0), strict=True):
            session.job(cell)
            session.finish(cell, Result(replace(outcome, objective=objective), {}))
            if objective > 1:
                session.writer.write_if_due()
        refresh_gaps(session.writer.folder)  # leaves it to the campaign
        assert stored() == [0.5, 0]
    assert stored() == [0.75, 0.5, 0]
    with open_session(grid_of(tmp_path, seeds=[1, 2]), out):
        assert stored() == [0.5, 0]


def test_a_file_that_is_behind_misleads_no_reader_and_is_named(tmp_path):
    refresh_gaps(folder := ResultsFolder(write_results(tmp_path, ROWS[1:2])))
    assert "gaps.parquet" not in command("verify", tmp_path).stdout
    write_results(tmp_path, ROWS[:1])
    assert api.load_runs(tmp_path)["best_objective"].to_pylist() == [8, 8]
    assert "gaps.parquet: it does not agree with the rows" in command("verify", tmp_path).stdout
    refresh_gaps(folder)
    assert "gaps.parquet" not in command("verify", tmp_path).stdout and not folder.aside_path.exists()


def test_a_users_file_of_that_name_is_kept(tmp_path):
    folder = ResultsFolder(shutil.copytree(STORED / "results", tmp_path / "out"))
    pq.write_table(pa.table({"mine": [1]}), folder.gaps_path)
    for number in (1, 2):
        theirs = folder.gaps_path.read_bytes()
        with pytest.warns(InputWarning, match="not bellbench's"):
            refresh_gaps(folder)
        assert (folder.aside_path / f"{number}/gaps.parquet").read_bytes() == theirs
        ours = pq.read_table(folder.gaps_path)
        assert len(ours) == 6
        pq.write_table(ours.slice(1), folder.gaps_path)  # an edit that keeps the metadata
    folder.gaps_path.rename(tmp_path / "elsewhere")
    folder.gaps_path.symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="this is a link"):
        refresh_gaps(folder)


def test_the_manuals_three_queries_give_one_answer(tmp_path, monkeypatch):
    """They are `py` blocks, which `test_docs` leaves alone: it would have to run a campaign for them."""
    refresh_gaps(ResultsFolder(write_results(tmp_path / "results/quickstart", ROWS)))
    monkeypatch.chdir(tmp_path)
    blocks = [block["text"] for block in BLOCK.finditer(text_of("results")) if "answer =" in block["text"]]
    assert len(blocks) == 3
    for block in blocks:
        exec(block, names := {})
        answer = [list(row.values()) for row in pa.table(names["answer"]).select(range(5)).to_pylist()]
        assert answer == [
            ["routing", "good", 0.25, 6, 1],
            ["routing", "liar", 0.4, 10, 1],
            ["routing", "poor", 0.4, 10, 1],
            ["routing", "broken", None, None, 1],
            ["routing", "prover", None, None, 1],
            ["scheduling", "good", 0, 5, 1],
        ], block
