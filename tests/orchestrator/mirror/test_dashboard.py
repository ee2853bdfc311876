"""The summary run, and MLflow's own page in Chromium."""

import sqlite3
from contextlib import closing

import pytest

from bellbench.mirror.handle import Mirror
from bellbench.mirror.server import free_port, mlflow_server
from bellbench.mirror.settings import LOCAL_STORE, runs_page
from tests.orchestrator.browser import chromium, watched
from tests.orchestrator.synthetic_results import run, write_results

# Whatever the store holds: its server has no accounts to ask about (404), and its charts resize in a loop.
MLFLOWS_OWN = ("/mlflow/users/current", "ResizeObserver loop")


def mirror(folder):
    with Mirror(folder, True) as filling:
        filling.finish()
    assert filling.done, filling.error
    return filling.experiment_id


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    """A campaign that was mirrored, extended by a better variant, and mirrored again."""
    folder = tmp_path_factory.mktemp("dashboard")
    mirror(write_results(folder, [run("slow", "x", 77), run("gone", "x", 3, current=False)], planned=1))
    better = run(r"_$\better$", "x", 55, steps=[(0.2, 60, None), (0.5, 55, None)])
    return folder, mirror(write_results(folder, [better], planned=2))


def test_one_summary_run_holds_the_latest_conclusion_the_report_and_the_plots(extended):
    folder, _ = extended
    without_row = "select run_uuid from runs except select run_uuid from tags where key = 'run_id'"
    with closing(sqlite3.connect(folder / "mlflow.db")) as store:
        ((summary,),) = store.execute(without_row)
        tags = dict(store.execute("select key, value from tags where run_uuid = ?", [summary]))
    assert "28.6% fewer buses than slow" in tags["mlflow.note.content"]
    files = {file.name: file.read_bytes() for file in (folder / "mlflow-artifacts" / summary).rglob("*.*")}
    assert b"28.6% fewer buses" in files.pop("report.html")
    assert sorted(files) == ["routing-gap-over-time.png", "routing-profile.png", "routing-runtime.png"]
    assert all(content.startswith(b"\x89PNG") for content in files.values())


def test_the_link_lands_on_the_table_of_runs_with_their_figures(extended):
    (folder, experiment), port = extended, free_port()
    server = f"http://127.0.0.1:{port}"
    with (
        chromium() as browser,
        mlflow_server(folder, LOCAL_STORE, port),
        watched(browser, runs_page(server, experiment), width=1600) as (page, errors, requests),
    ):
        for text in ("Summary of campaign", "slow · x · seed 1", "buses", "77"):
            page.get_by_text(text, exact=True).first.wait_for()
        page.get_by_text("gone · x").wait_for(state="detached")
        page.locator("label:has(input[value=CHART])").click()
        page.locator(".js-plotly-plot .trace path").first.wait_for(state="attached")
    assert [error for error in errors if not any(noise in error for noise in MLFLOWS_OWN)] == []
    assert [url for url in requests if not url.startswith((server, "data:", "blob:"))] == []
