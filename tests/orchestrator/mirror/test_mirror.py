"""MLflow as a view of the record: against a real store, and a real server that is down at first."""

import os
import shutil
import socket

import pytest

from bellbench.mirror.server import free_port, mlflow_server
from bellbench.mirror.settings import LOCAL_STORE, OFFLINE_ENV
from tests.orchestrator.campaigns import rows, write_campaign, write_plugin
from tests.orchestrator.mirror.busy_proxy import busy_proxy
from tests.orchestrator.mirror.stores import contents, empty_store, sql, synced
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


def test_with_its_server_down_the_campaign_finishes_and_says_so(while_down, monkeypatch):
    out, port, done = while_down
    assert (done.returncode, len(rows(out))) == (0, 3), done.stderr
    assert "bellbench sync" in done.stderr
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    assert "Connection refused" in synced(out, f"http://127.0.0.1:{port}").error


def test_the_password_is_neither_stored_nor_shown(while_down):
    out, _, done = while_down
    assert "hunter2" not in done.stderr
    assert not [file for file in out.rglob("*") if file.is_file() and b"hunter2" in file.read_bytes()]


def test_sync_fills_a_busy_server_later_and_only_once(while_down, mirrored_folder, tmp_path):
    out, port, _ = while_down
    empty_store(mirrored_folder, tmp_path / "mlflow.db")
    with mlflow_server(tmp_path, LOCAL_STORE, port):
        with busy_proxy(port, b"me:hunter2/@#%zz") as (busy, times):
            said = bellbench("sync", out, "--mlflow", f"http://me:hunter2/@#%zz@127.0.0.1:{busy}").stderr
        assert "Wrote 3 runs" in said and f"MLflow: http://me@127.0.0.1:{busy}/#/" in said
        assert times[1] - times[0] >= 1
        assert not any(b"hunter2" in content for content in (contents(out) | contents(tmp_path)).values())
        (out / "gaps.parquet").unlink()
        again = bellbench("sync", out)
        assert again.returncode == 0 and "Wrote 0 runs" in again.stderr and (out / "gaps.parquet").exists()
        assert_one_run_a_row(uri := f"http://127.0.0.1:{port}", out)
        client, (run, *_) = mirrored(uri)
        series = sorted(client.get_metric_history(run.info.run_id, "buses"), key=lambda point: point.step)
        assert [point.value for point in series] == [2, 1, 1]
        assert len(client.list_artifacts(run.info.run_id)) == 2


def test_a_server_that_never_answers_is_given_up(while_down, monkeypatch):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "1")
    with socket.create_server(("127.0.0.1", 0)) as mute:
        done = bellbench("sync", while_down[0], "--mlflow", f"http://127.0.0.1:{mute.getsockname()[1]}")
    assert done.returncode == 1 and "could not be filled" in done.stderr and "timed out" in done.stderr


def test_a_half_written_run_is_finished(while_down, mirrored_folder, tmp_path):
    out = shutil.copytree(while_down[0], tmp_path / "out")
    database = empty_store(mirrored_folder, out / "mlflow.db")
    assert synced(out).done
    sql(database, "update runs set status = 'RUNNING' where name not like 'Summary%'")
    assert synced(out).done and sql(database, "select distinct status from runs") == [("FINISHED",)]
    assert_one_run_a_row(f"sqlite:///{database}", out)
