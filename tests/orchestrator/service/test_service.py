"""The whole of infra/local: PostgreSQL, MLflow, a Ray head, a worker with two cores, and the service."""

import io
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psutil
import pyarrow.parquet as pq
import pytest
from playwright.sync_api import expect

import bellbench as api
from bellbench.mirror.server import free_port
from tests.orchestrator.browser import chromium
from tests.orchestrator.campaigns import ONE_BUS, write_campaign, write_plugin
from tests.orchestrator.processes import is_alive, wait_until
from tests.orchestrator.service.calls import Caller, begun, gated_command, mlflow_runs
from tests.support import ROOT, bellbench, need

NAME = 'fall <img src=x onerror="document.title=1"> & "spring"'


@pytest.fixture(scope="module")
def service():
    ports = {name: str(free_port()) for name in ("PORT", "MLFLOW_PORT", "RAY_PORT")}
    environment = os.environ | ports | {"BELLBENCH_TOKEN": "", "WORKER_CORES": "2"}
    with tempfile.TemporaryDirectory() as root:
        Path(root).chmod(0o755)  # for PostgreSQL's own user
        command = [ROOT / "infra" / "local", root, "--allow-code"]
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as script:
            try:
                url = script.stdout.readline().strip()
                assert url == f"http://127.0.0.1:{ports['PORT']}"
                token = script.stdout.readline().strip().removeprefix("BELLBENCH_TOKEN=")
                with Caller(url, token) as caller:
                    caller.root, caller.mlflow = Path(root), f"http://127.0.0.1:{ports['MLFLOW_PORT']}"
                    caller.script = psutil.Process(script.pid)
                    yield caller
                started = caller.script.children(recursive=True)
            finally:
                script.terminate()
        wait_until(lambda: not any(map(is_alive, started)), 60)


@pytest.fixture(scope="module")
def finished(service, tmp_path_factory):
    folder = tmp_path_factory.mktemp("laptop")
    solver = write_plugin(folder, "run.offer(ONE_BUS)")
    sent = service.command(
        "submit", write_campaign(folder, [solver], name=NAME, seeds=[1, 2, 3], mlflow=True)
    )
    assert sent.returncode == 0, sent.stderr
    shutil.rmtree(folder)
    return service.await_status(sent.stdout.strip(), state="finished")


@pytest.fixture
def gated(service, tmp_path):
    """Submits campaigns whose runs wait at a gate, and cancels them afterwards."""
    ids = []

    def submit(name, runs, **keys):
        (folder := tmp_path / name).mkdir()
        solver = gated_command(folder, folder / "gate")
        ids.append(
            service.submit(write_campaign(folder, [solver], seeds=list(range(runs)), name=name, **keys))
        )
        return ids[-1], folder / "gate"

    yield submit
    for id in ids:
        service.post(f"/campaigns/{id}/cancel")


def test_a_campaign_ends_with_its_rows_and_plans(service, finished):
    assert finished | {"planned": 3, "done": 3, "counts": {"feasible": 3}, "message": None} == finished
    place = f"/campaigns/{finished['id']}"
    first = service.get(f"{place}/runs", params={"limit": 2})
    rest = service.get(first.links["next"]["url"])
    assert first.headers["X-Total-Count"] == "3" and len(first.json()) == 2 and not rest.links
    rows = first.json() + rest.json()
    table = pq.read_table(io.BytesIO(service.get(f"{place}/runs", params={"format": "parquet"}).content))
    assert table["run_id"].to_pylist() == [row["run_id"] for row in rows]
    assert sorted((row["seed"], row["buses"]) for row in rows) == [(1, 1), (2, 1), (3, 1)]
    assert len(service.get(f"{place}/plans/{rows[0]['run_id']}").json()["buses"]) == len(ONE_BUS["buses"])
    assert service.post(f"{place}/cancel").status_code == 409


def test_mlflow_on_postgresql_has_one_run_for_each_row(service, finished):
    need((service.root / "postgres" / "PG_VERSION").exists(), "PostgreSQL is not installed")
    rows = service.rows(finished["id"])
    assert sorted(mlflow_runs(service.mlflow, NAME)) == sorted((row["run_id"], "FINISHED") for row in rows)
    assert not (service.root / "mlflow.db").exists()


def test_all_parts_listen_on_loopback_only(service):
    parts = service.script.children(recursive=True)
    pids = {part.pid for part in parts}
    listening = [each for each in psutil.net_connections() if each.status == "LISTEN" and each.pid in pids]
    assert len(listening) >= 5 and {each.laddr.ip for each in listening} <= {"127.0.0.1", "::ffff:127.0.0.1"}


def test_fetch_brings_a_folder_that_verifies_and_overwrites_nothing_else(service, finished, tmp_path):
    out = tmp_path / "results" / finished["id"]
    for _ in range(2):
        assert service.command("fetch", finished["id"], cwd=tmp_path).returncode == 0
    assert api.load_runs(out).num_rows == 3 and (out / "report.html").exists()
    assert bellbench("verify", out).returncode == 0
    (out / "manifest.json").write_text(json.dumps({"id": "other", "name": "", "planned": 1, "mlflow": False}))
    refused = service.command("fetch", finished["id"], "--out", out)
    assert refused.returncode == 2 and "holds other results" in refused.stderr


def test_the_client_shows_the_status_and_names_its_errors(service, finished):
    shown = service.command("status").stdout
    assert finished["id"] in shown and NAME in shown and "3/3" in shown
    assert json.loads(service.command("status", finished["id"], "--json").stdout) == finished
    assert "no campaign with this id" in service.command("cancel", "0").stderr
    wrong = bellbench("status", "--url", service.url, env=os.environ | {"BELLBENCH_TOKEN": "wrong"})
    assert wrong.returncode == 2 and "does not accept the token" in wrong.stderr


def test_a_small_campaign_passes_a_large_one_which_is_then_cancelled_and_resumed(service, gated):
    large, gate = gated("large", 12)
    service.await_status(large, state="running", running=2)
    small, small_gate = gated("small", 4)
    (small_gate / "all").touch()
    service.await_status(small, state="queued", seconds_left=4 * 600.0)
    (gate / "0").touch()  # frees one core, once
    service.await_status(small, state="finished")
    service.await_status(large, done=1, running=2)
    figures = ["runs_running 2", "runs_waiting 9", "cores 2", 'campaigns{state="running"} 1']
    assert {f"bellbench_{line}" for line in figures} <= set(service.get("/metrics").text.splitlines())

    wait_until(lambda: len(begun(gate)) == 3)
    assert "cancelled" in service.command("cancel", large).stdout
    wait_until(lambda: not any(map(is_alive, begun(gate))))
    kept = service.rows(large)
    (gate / "all").touch()
    assert len(kept) == 1 and service.command("resume", large).returncode == 0
    service.await_status(large, state="finished", done=12)
    rows = service.rows(large)
    assert rows[0] == kept[0] and sorted(row["seed"] for row in rows) == list(range(12))


def test_runs_with_more_threads_get_their_turn_and_those_too_large_hold_up_nobody(service, gated):
    too_wide, _ = gated("too-wide", 1, limits={"threads": 3})
    service.await_status(too_wide, state="queued", message="Waiting for a Ray node with 3 free cores.")
    narrow, gate = gated("narrow", 10)
    service.await_status(narrow, running=2)
    wide, wide_gate = gated("wide", 1, limits={"threads": 2})
    service.await_status(wide, state="queued", seconds_left=600.0)
    for name in (gate / "0", gate / "1", wide_gate / "all"):
        name.touch()
    service.await_status(wide, state="finished")
    service.await_status(narrow, done=2, running=2)


def test_a_campaign_whose_folder_cannot_be_written_fails_alone(service, gated):
    (broken, gate), (sound, sound_gate) = gated("broken", 1), gated("sound", 1)
    for id in (broken, sound):
        service.await_status(id, running=1)
    (service.root / "campaigns" / broken / "results" / "plans").touch()
    (gate / "all").touch()
    assert "results/plans" in service.await_status(broken, state="failed", done=0)["message"]
    (sound_gate / "all").touch()
    service.await_status(sound, state="finished", done=1)


def test_the_page_shows_live_progress_and_links(service, finished, gated):
    expect.set_options(timeout=120_000)
    with chromium() as browser:
        page = browser.new_page()
        page.set_default_timeout(240_000)
        asked, errors = [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(service.url)
        for token, shown in (("wrong", "That is not the token."), (service.token, "Campaigns")):
            page.get_by_label("token").fill(token)
            page.get_by_role("button", name="Sign in").click()
            expect(page.get_by_text(shown, exact=True)).to_be_visible()

        _, gate = gated("live", 3)
        live = page.get_by_role("listitem").first
        expect(live).to_contain_text("0 of 3 runs · 2 under way")
        (gate / "0").touch()
        expect(live).to_contain_text("1 of 3 runs")

        done = page.get_by_role("listitem").filter(has_text=finished["id"])
        expect(done.get_by_role("heading")).to_have_text(NAME)
        assert (
            done.get_by_role("link", name="MLflow").get_attribute("href").startswith(f"{service.mlflow}/#/")
        )
        done.get_by_role("link", name="Report").click()
        expect(page.get_by_role("heading", level=1)).to_have_text(NAME)
        page.goto(f"{service.url}/docs")
        expect(page.get_by_text("/campaigns/{id}/cancel")).to_be_visible()
    assert not errors and all(url.startswith((service.url, "data:", "blob:")) for url in asked)
