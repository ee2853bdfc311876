"""Fills real MLflow stores, and looks into them."""

import io
import json
import os
import shutil
import sqlite3
import threading
from contextlib import chdir, closing, contextmanager
from types import SimpleNamespace

from bellbench.mirror.artifacts import local_path
from bellbench.mirror.settings import LOCAL_STORE, OFFLINE_ENV
from bellbench.results.folder import ResultsFolder
from tests.orchestrator.synthetic_results import write_results

NOTE = "mlflow.note.content"


def with_plans(path, rows):
    folder = ResultsFolder(write_results(path, rows))
    for row in rows:
        folder.plan_path(row["run_id"]).parent.mkdir(exist_ok=True)
        folder.plan_path(row["run_id"]).write_text(f'{{"buses": {row.get("buses", 0)}}}')
    return path


@contextmanager
def mirror_loop(folder, store=LOCAL_STORE, experiment=None):
    """The mirror's loop and its reports, in this process: each further one would import MLflow again."""
    os.environ.update(OFFLINE_ENV)
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
    from mlflow.tracking._tracking_service.utils import _tracking_store_registry

    from bellbench.mirror.process import SyncLoop

    # MLflow remembers a store by its URI, which is the same for every folder's own.
    if engine := SqlAlchemyStore._engine_map.pop(LOCAL_STORE, None):
        engine.dispose()
        _tracking_store_registry._get_store_with_resolved_uri.cache_clear()
    uri, reports = store if isinstance(store, str) else f"sqlite:///{store}", io.StringIO()
    with chdir(folder):
        yield SyncLoop(ResultsFolder(folder), uri, experiment, reports), reports


def synced(folder, store=LOCAL_STORE, experiment=None):
    last_row_written = threading.Event()
    last_row_written.set()
    with mirror_loop(folder, store, experiment) as (loop, written):
        loop.run(last_row_written)
    reports = [json.loads(line) for line in written.getvalue().splitlines()]
    remarks = [report["remark"] for report in reports if "remark" in report]
    return SimpleNamespace(
        **reports[-1], written=sum(report.get("written", 0) for report in reports), remarks=remarks
    )


def empty_store(mirrored_folder, path):
    """A copy, since a new one takes seconds."""
    shutil.copy(mirrored_folder / "mlflow.db", path)
    for table in ("tags", "params", "metrics", "latest_metrics", "datasets", "runs", "experiment_tags"):
        sql(path, f"delete from {table}")
    sql(path, "delete from experiments where name = 'campaign'")
    return path


def sql(database, statement, *values):
    with closing(sqlite3.connect(database)) as store, store:
        return store.execute(statement, values).fetchall()


def active(database, tag):
    """The values of a tag, in the runs that are not deleted."""
    query = "select value from tags join runs using (run_uuid) where key = ? and lifecycle_stage = 'active'"
    return sorted(value for (value,) in sql(database, query, tag))


def shown(database, table="latest_metrics"):
    """The metrics or the parameters of the runs that are not deleted, by their names. NaN is None."""
    value = "iif(is_nan, null, value)" if table == "latest_metrics" else "value"
    query = (
        f"select name, key, {value} from runs join {table} using (run_uuid) where lifecycle_stage = 'active'"
    )
    runs = {}
    for name, key, each in sql(database, query):
        assert key not in runs.setdefault(name, {}), f"two runs are called {name}"
        runs[name][key] = each
    return runs


def artifact_places(database):
    """Of rows and summaries. A variant has no artifacts."""
    query = "select artifact_uri from runs join tags using (run_uuid) where key in ('run_id', 'summary_of')"
    return [local_path(uri) for (uri,) in sql(database, query)]


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}
