"""The store inside a results folder, when it is copied, moved, damaged or out of date."""

import os
import shutil
from datetime import UTC, datetime

import pytest

from bellbench.mirror.artifacts import local_path
from bellbench.mirror.own_store import mend_store
from bellbench.mirror.settings import LOCAL_STORE, store_uri
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core.errors import InputError
from tests.orchestrator.mirror.stores import NOTE, active, artifact_places, contents, sql, synced, with_plans
from tests.orchestrator.synthetic_results import run
from tests.support import bellbench


def one_revision_back(database):
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    command.downgrade(_get_alembic_config(f"sqlite:///{database}"), "-1")


def test_an_old_copy_is_upgraded_keeps_its_notes_and_leaves_the_original_alone(mirrored_folder, tmp_path):
    copy, before = shutil.copytree(mirrored_folder, tmp_path / "copy"), contents(mirrored_folder)
    database = copy / "mlflow.db"
    sql(database, "update tags set value = value || 'Ask Ann.' where key = ?", NOTE)
    sql(database, "insert into tags select ?, 'Too long.', run_uuid from tags where key = 'run_id'", NOTE)
    one_revision_back(database)
    with_plans(copy, [run("a", "x", 3, finished_at=datetime(2026, 2, 1, tzinfo=UTC)), run("c", "x", 6)])
    mirror = synced(copy)
    assert (mirror.error, mirror.written) == (None, 2)
    assert (
        "mlflow.db.before-upgrade-1" in mirror.remarks[0] and (copy / "mlflow.db.before-upgrade-1").exists()
    )
    summary, *notes = active(database, NOTE)
    assert notes == ["Too long."] * 2
    assert summary.startswith("Ask Ann.\n\n") and summary.count("### routing") == 1
    assert all(
        local_path(uri).is_relative_to(copy) for (uri,) in sql(database, "select artifact_uri from runs")
    )
    assert all(any(place.iterdir()) for place in artifact_places(database))
    assert contents(mirrored_folder) == before


def test_lost_artifacts_are_named_by_verify_and_mended(copy):
    plan, report = (next(copy.glob(f"mlflow-artifacts/*/*/*.{kind}")) for kind in ("json", "html"))
    whole = plan.read_bytes()
    plan.unlink()
    os.truncate(report, 100)
    named = bellbench("verify", copy).stdout
    assert f"{plan}: missing" in named and f"{report}: cut short" in named
    assert synced(copy).done
    assert plan.read_bytes() == whole and b"</html>" in report.read_bytes()


@pytest.mark.parametrize("keep", [lambda size: 50, lambda size: size // 2, lambda size: size - 1])
def test_a_truncated_database_is_kept_aside(copy, keep):
    database = copy / "mlflow.db"
    os.truncate(database, size := keep(database.stat().st_size))
    (remark,) = mend_store(ResultsFolder(copy))
    assert "damaged/1" in remark and not database.exists() and (copy / "damaged/1/mlflow-artifacts").exists()
    assert (copy / "damaged/1/mlflow.db").stat().st_size == size


def test_the_database_of_a_newer_mlflow_is_left_alone(copy):
    sql(copy / "mlflow.db", "update alembic_version set version_num = 'future'")
    before = contents(copy)
    with pytest.raises(InputError, match="newer MLflow"):
        list(mend_store(ResultsFolder(copy)))
    assert contents(copy) == before


def test_a_copy_made_of_hard_links_gets_a_database_of_its_own(copy, tmp_path):
    linked, before = shutil.copytree(copy, tmp_path / "linked", copy_function=os.link), contents(copy)
    assert list(mend_store(ResultsFolder(linked))) == []
    assert contents(copy) == before
    assert all("/linked/" in uri for (uri,) in sql(linked / "mlflow.db", "select artifact_uri from runs"))


def test_its_own_store_named_by_an_old_path_is_the_one_here(mirrored_folder, copy, tmp_path):
    for old in (mirrored_folder, tmp_path / "moved away"):
        assert store_uri(ResultsFolder(copy), f"sqlite:///{old}/mlflow.db") == LOCAL_STORE
    assert store_uri(ResultsFolder(copy), shared := f"sqlite:///{tmp_path}/mlflow.db") == shared
