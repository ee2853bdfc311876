"""MLflow as a view of the record: against a real store, and a real server that is down at first."""

import json
import os
import shutil
import socket
import sqlite3
from contextlib import closing

import httpx
import pytest

from bellbench.mirror.handle import Mirror
from bellbench.mirror.server import free_port, mlflow_server
from bellbench.mirror.settings import LOCAL_STORE, OFFLINE_ENV
from tests.orchestrator.campaigns import rows, write_campaign, write_plugin
from tests.orchestrator.mirror.busy_proxy import busy_proxy
from tests.orchestrator.mirror.stores import contents
from tests.orchestrator.processes import started
from tests.support import bellbench

IMPROVES = "run.offer(TWO_BUSES); time.sleep(0.01); run.offer(ONE_BUS); print('done')"


def mirrored(uri):
    os.environ.update(OFFLINE_ENV)
    from mlflow import MlflowClient

    client = MlflowClient(uri)
    runs = client.search_runs([client.get_experiment_by_name("campaign").experiment_id])
    return client, [run for run in runs if "run_id" in run.data.tags]


def assert_one_run_a_row(uri, out):
    runs = mirrored(uri)[1]
    shown = sorted((run.data.tags["run_id"], run.data.metrics["buses"], run.info.status) for run in runs)
    assert shown == sorted((row["run_id"], row["buses"], "FINISHED") for row in rows(out))


@pytest.fixture(scope="module")
def while_down(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("down"), free_port()
    uri = f"http://me:hunter2/@#%zz@127.0.0.1:{port}"
    campaign = write_campaign(folder, [write_plugin(folder, IMPROVES)], seeds=[1, 2, 3], mlflow=uri)
    return folder / "out", port, bellbench("run", campaign, "--out", folder / "out")


def test_with_its_server_down_the_campaign_finishes_and_says_so(while_down):
    out, _, done = while_down
    assert (done.returncode, len(rows(out))) == (0, 3)
    assert "bellbench sync" in done.stderr
    assert bellbench("sync", out).returncode == 1


def test_the_password_is_neither_stored_nor_shown(while_down):
    out, _, done = while_down
    assert "hunter2" not in done.stderr
    assert not [file for file in out.rglob("*") if file.is_file() and b"hunter2" in file.read_bytes()]


def test_sync_fills_a_busy_server_later_and_only_once(while_down, tmp_path):
    out, port, _ = while_down
    with mlflow_server(tmp_path, LOCAL_STORE, port):
        with busy_proxy(port, b"me:hunter2/@#%zz") as (busy, times):
            said = bellbench("sync", out, "--mlflow", f"http://me:hunter2/@#%zz@127.0.0.1:{busy}").stderr
        assert "Wrote 3 runs" in said and f"MLflow: http://me@127.0.0.1:{busy}/#/" in said
        assert times[1] - times[0] >= 1
        assert not any(b"hunter2" in content for content in (contents(out) | contents(tmp_path)).values())
        assert "Wrote 0 runs" in bellbench("sync", out).stderr
        assert_one_run_a_row(uri := f"http://127.0.0.1:{port}", out)
        client, (run, *_) = mirrored(uri)
        series = sorted(client.get_metric_history(run.info.run_id, "buses"), key=lambda point: point.step)
        assert [point.value for point in series] == [2, 1, 1]
        assert len(client.list_artifacts(run.info.run_id)) == 2


def test_a_server_that_never_answers_is_given_up(while_down, monkeypatch):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as mute:
        with Mirror(while_down[0], f"http://127.0.0.1:{mute.getsockname()[1]}") as mirror:
            mirror.finish()
        assert not mirror.done and "timed out" in mirror.error


def test_ui_builds_the_folders_own_store_and_a_half_written_run_is_finished(while_down, tmp_path):
    out = shutil.copytree(while_down[0], tmp_path / "out")
    manifest = json.loads((out / "manifest.json").read_text())
    (out / "manifest.json").write_text(json.dumps(manifest | {"mlflow": False}))
    with started("ui", out, "--port", port := free_port()) as ui:
        page = ui.stdout.readline().strip()
        assert page.startswith(f"http://127.0.0.1:{port}/#/experiments/1/runs?workflowType=machine_learning")
        assert httpx.get(page, trust_env=False).is_success
    with pytest.raises(httpx.ConnectError):
        httpx.get(page, trust_env=False)
    with closing(sqlite3.connect(out / "mlflow.db")) as store, store:
        store.execute("update runs set status = 'RUNNING'")
    assert bellbench("sync", out).returncode == 0
    assert_one_run_a_row(f"sqlite:///{out}/mlflow.db", out)
