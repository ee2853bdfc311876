"""A database that several folders share."""

import json
import shutil
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pytest

from tests.orchestrator.mirror.stores import (
    active,
    artifact_places,
    contents,
    empty_store,
    sql,
    synced,
    with_plans,
)
from tests.orchestrator.synthetic_results import run

LATER = datetime(2026, 2, 1, tzinfo=UTC)
ROWS = [run("a", "x", None), run("b", "x", None)]  # without plans, so that the summary draws no chart


@pytest.fixture
def database(mirrored_folder, tmp_path):
    return empty_store(mirrored_folder, tmp_path / "shared.db")


def sync(folder, store, experiment=None):
    return synced(folder, store, experiment).error


def test_no_folder_writes_into_another_and_a_moved_one_keeps_its_runs(database, tmp_path):
    first, second = with_plans(tmp_path / "first", ROWS), with_plans(tmp_path / "second", ROWS[:1])
    (second / "manifest.json").write_text((second / "manifest.json").read_text().replace("madeup", "other"))
    assert sync(first, database) is None
    before, copy = contents(first), shutil.copytree(first, tmp_path / "copy")
    assert sync(copy, database) is None and len(artifact_places(database)) == 3
    assert len(active(database, "kind")) == 2
    with_plans(copy, [ROWS[0] | {"finished_at": LATER}])
    assert sync(copy, database) is None and sync(second, database) is None
    assert contents(first) == before
    moved = first.rename(tmp_path / "moved")
    assert sync(moved, database) is None and not first.exists()
    homes = sorted(place.parents[2].name for place in artifact_places(database) if any(place.iterdir()))
    assert homes == ["copy"] * 2 + ["moved"] * 3 + ["second"] * 2
    assert len(active(database, "run_id")) == 4


def test_a_refused_row_blocks_no_other_and_is_completed_later(database, tmp_path):
    folder = with_plans(tmp_path / "out", [*ROWS, run("c", "x", None)])
    refuse = "before insert on params when new.value = 'a' begin select raise(abort, 'not today'); end"
    sql(database, f"create trigger refusing {refuse}")
    (folder / "plans" / f"{ROWS[1]['run_id']}.json").unlink()
    (folder / "mlflow-artifacts").write_text("in the way")
    assert "all but 4 runs" in (error := sync(folder, database)) and "not today" in error
    assert sql(database, "select count(*) from runs where status != 'RUNNING'") == [(7,)]
    sql(database, "drop trigger refusing")
    assert "mlflow-artifacts" in sync(folder, database)
    (folder / "mlflow-artifacts").unlink()
    assert sync(folder, database) is None
    assert (len(active(database, "run_id")), active(database, "incomplete")) == (3, [])


def test_a_restored_experiment_has_one_run_a_row(database, tmp_path):
    folder = with_plans(tmp_path / "out", ROWS)
    sync(folder, database, "/Shared/buses")
    sync(with_plans(folder, [row | {"finished_at": LATER} for row in ROWS]), database, "/Shared/buses")
    stamps = active(database, "stamp")
    for table in ("experiments", "runs"):
        sql(database, f"update {table} set lifecycle_stage = 'deleted' where experiment_id > 0")
    assert sync(folder, database, "/Shared/buses") is None
    assert active(database, "stamp") == stamps and len(stamps) == 5
    assert sql(database, "select name from experiments where experiment_id > 0") == [("/Shared/buses",)]


def test_any_name_and_value_of_a_parameter_arrives(database, tmp_path):
    plain = ["max-iter", "limits/gap", *(f"p{number}" for number in range(120))]
    awkward = ["a=b", "a+b", "a//b", "a/../b", "end/", "nul\0", "x" * 300, "x" * 301]
    params = dict.fromkeys(plain, 1) | dict.fromkeys(awkward, "\0\ud800" + "é" * 9000)
    row = run("a", "x", None, params=json.dumps(params), message="died\0" * 3000)
    assert sync(with_plans(tmp_path / "out", [row]), database) is None
    query = "select key, value from params where key like 'param.%'"
    shown = dict(sql(database, query))
    assert len(shown) == len(params) and shown.keys() >= {f"param.{name}" for name in plain}
    assert not any("\0" in text for text in [*shown, *shown.values(), *active(database, "message")])


def test_a_locked_database_is_waited_for_but_not_for_ever(database, monkeypatch):
    from bellbench.mirror import busy

    with closing(sqlite3.connect(database)) as holder, closing(sqlite3.connect(database, timeout=0)) as other:
        holder.execute("begin exclusive")
        monkeypatch.setattr(busy, "MAX_WAIT_SECONDS", 0.5)
        with pytest.raises(busy.StillBusy, match="database is locked"):
            busy.Patience(lambda: None)(other.execute, "select 1 from experiments")
        monkeypatch.undo()
        assert busy.Patience(holder.rollback)(other.execute, "select 1 from experiments").fetchall() == [(1,)]


def test_a_store_that_cannot_be_used_is_named_with_the_way_out(database, mirrored_folder, tmp_path):
    folder = with_plans(tmp_path / "out", ROWS)
    (folder / "manifest.json").write_text((folder / "manifest.json").read_text().replace("madeup", "other"))
    sql(database, "update alembic_version set version_num = '451aebb31d03'")
    assert sync(folder, database).endswith(f"mlflow db upgrade sqlite:///{database}")
    assert "another results folder" in sync(folder, mirrored_folder / "mlflow.db")
    assert "mlflow_experiment" in sync(folder, "databricks")
