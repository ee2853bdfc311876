"""The summary run, and MLflow's own page in Chromium, from the link that `ui` prints."""

import json

import httpx
import pytest

from bellbench.mirror.server import free_port
from tests.orchestrator.browser import chromium, watched
from tests.orchestrator.mirror.stores import NOTE, sql, synced
from tests.orchestrator.processes import started
from tests.orchestrator.synthetic_results import run, write_results

# Whatever the store holds: its server has no accounts to ask about (404), and its charts resize in a loop.
MLFLOWS_OWN = ("/mlflow/users/current", "ResizeObserver loop")
BARS = """() => [...document.querySelectorAll(".js-plotly-plot")].flatMap(plot => plot.data ?? [])
    .find(trace => trace.type == "bar" && trace.metrics[0]?.key == "gap_to_best")?.x"""


def test_one_summary_run_holds_the_latest_conclusion_the_report_and_the_plots(copy):
    better = run(r"_$\better$", "x", 3, steps=[(0.2, 6, None), (0.5, 3, None)])
    assert synced(write_results(copy, [better], planned=3)).done
    neither = "select run_uuid from runs except select run_uuid from tags where key in ('run_id', 'kind')"
    ((summary,),) = sql(copy / "mlflow.db", neither)
    tags = dict(sql(copy / "mlflow.db", "select key, value from tags where run_uuid = ?", summary))
    assert "25.0% fewer buses than b" in tags[NOTE]
    files = {file.name: file.read_bytes() for file in (copy / "mlflow-artifacts" / summary).rglob("*.*")}
    assert b"25.0% fewer buses" in files.pop("report.html")
    assert sorted(files) == ["routing-gap-over-time.png", "routing-profile.png", "routing-runtime.png"]
    assert all(content.startswith(b"\x89PNG") for content in files.values())


def swept(removal, buses):
    label, params = f"alns removal_share={removal}", json.dumps({"removal_share": removal})
    return run(label, "x", buses, solver="alns", params=params, runtime=10 * removal)


def test_ui_builds_a_store_and_its_link_leads_to_the_variants_their_charts_and_the_single_runs(tmp_path):
    others = [run("milp", "x", 80, bound=36.0), run("gone", "x", 3, current=False)]
    folder = write_results(tmp_path / "out", [swept(0.1, 50), swept(0.4, 40), *others], planned=3)
    with started("ui", folder, "--port", port := free_port()) as ui, chromium() as browser:
        link, server = ui.stdout.readline().strip(), f"http://127.0.0.1:{port}"
        assert link.startswith(f"{server}/#/experiments/1/runs?workflowType=machine_learning")
        with watched(browser, link, width=1920) as (page, errors, requests):
            for text in ("3 matching runs", "gap_to_bound", "0.55", "runtime", "buses", "80"):
                page.get_by_text(text, exact=True).first.wait_for()
            names = page.get_by_role("link", name="· routing").all_inner_texts()
            assert names == ["alns 0.4 · routing", "alns 0.1 · routing", "milp · routing"]
            page.screenshot(path=tmp_path / "variants.png")

            page.set_viewport_size({"width": 1920, "height": 1600})  # only the charts in sight are drawn
            page.locator("label:has(input[value=CHART])").click()
            assert sorted(page.wait_for_function(BARS, polling=500).json_value()) == pytest.approx(
                [0, 0.2, 0.5]
            )
            for drawn in (".barlayer .point", ".scatterlayer .point", ".parcoords .dimension"):
                page.locator(drawn).first.wait_for(state="attached")
            page.screenshot(path=tmp_path / "charts.png")

            summary = page.get_by_role("link", name="Summary and report").get_attribute("href")
            # The link opens a new tab, which would load all of MLflow again.
            page.goto(f"{server}/{page.get_by_role('link', name='Single runs').get_attribute('href')}")
            for text in ("milp · x · seed 1", "3 matching runs", "gap_to_bound", "0.55"):
                page.get_by_text(text, exact=True).first.wait_for()
            assert not page.get_by_text("gone · x").count()
            page.screenshot(path=tmp_path / "runs.png")
            page.goto(f"{server}/{summary}")
            page.get_by_text("Summary of campaign").first.wait_for()
    assert [error for error in errors if not any(noise in error for noise in MLFLOWS_OWN)] == []
    assert [url for url in requests if not url.startswith((server, "data:", "blob:"))] == []
    with pytest.raises(httpx.ConnectError):
        httpx.get(link, trust_env=False)
