"""Fills real MLflow stores, and looks into them."""

import sqlite3
from contextlib import closing

from bellbench.mirror.handle import Mirror
from bellbench.results.folder import ResultsFolder
from tests.orchestrator.synthetic_results import write_results

NOTE = "mlflow.note.content"


def with_plans(path, rows):
    folder = ResultsFolder(write_results(path, rows))
    for row in rows:
        folder.plan_path(row["run_id"]).parent.mkdir(exist_ok=True)
        folder.plan_path(row["run_id"]).write_text(f'{{"buses": {row.get("buses", 0)}}}')
    return path


def synced(folder, store=True):
    with Mirror(folder, store) as mirror:
        mirror.finish()
    return mirror


def sql(database, statement, *values):
    with closing(sqlite3.connect(database)) as store, store:
        return store.execute(statement, values).fetchall()


def active(database, tag):
    """The values of a tag, in the runs that are not deleted."""
    query = "select value from tags join runs using (run_uuid) where key = ? and lifecycle_stage = 'active'"
    return sorted(value for (value,) in sql(database, query, tag))


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}
