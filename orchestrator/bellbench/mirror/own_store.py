"""Looks after the database inside a results folder: it may be damaged, out of date, or made elsewhere.

It holds people's notes, which cannot be rebuilt from the rows. So it is changed in place where that is
possible, and is never deleted. `lost_artifacts` is cheap: it neither imports MLflow nor writes.
"""

import shutil
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

from bellbench.mirror import artifacts
from bellbench.mirror.log import is_link
from bellbench.mirror.settings import LOCAL_ARTIFACTS, LOCAL_DATABASE
from bellbench.results.damage import Damage
from bellbench.results.folder import ResultsFolder
from bellbench.results.repair import Repair
from bellbench_solvers.core.errors import InputError

_LOCK_SECONDS = 20
_MARKS = """select run_uuid, artifact_uri, key, value from runs join tags using (run_uuid)
    where lifecycle_stage = 'active' and key in ('run_id', 'summary_of', ?)"""


def lost_artifacts(folder: ResultsFolder) -> Iterator[str]:
    """A sentence for each artifact of the folder's own store that is missing or cut short."""
    if (manifest := folder.sound_manifest()) and isinstance(manifest.mlflow, str):
        return  # `sync` fills another store
    runs: dict[str, dict[str, str]] = defaultdict(dict)
    # A database that is missing or damaged is named elsewhere.
    with suppress(sqlite3.Error), closing(_connect(folder.path / LOCAL_DATABASE, "ro")) as store:
        for mlflow_id, uri, key, value in store.execute(_MARKS, [artifacts.SIZES_TAG]):
            if artifacts.local_path(uri or ""):
                runs[mlflow_id][key] = value
    for mlflow_id, tags in runs.items():
        place = folder.path / LOCAL_ARTIFACTS / mlflow_id / "artifacts"
        for file in artifacts.lost(place, artifacts.expected_sizes(folder, tags)):
            yield f"{file}: {'cut short' if file.exists() else 'missing'}. `bellbench sync` writes it again."


def mend_store(folder: ResultsFolder) -> Iterator[str]:
    """Makes the database one that MLflow can open here, and says what that took. Hold the folder's lock."""
    database = folder.path / LOCAL_DATABASE
    if is_link(database):
        _unlink_from_other_folders(database)
    if not database.exists() or not database.stat().st_size:  # MLflow makes a new one
        return
    if damage := _damage(database):
        yield _set_aside(folder, f"was damaged ({damage})")
        return
    yield from _upgrade(folder)
    if database.exists():
        _relocate(database)


def _connect(database: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(f"{database.absolute().as_uri()}?mode={mode}", _LOCK_SECONDS, uri=True)


def _damage(database: Path) -> str | None:
    try:
        with closing(_connect(database, "rw")) as store:
            (verdict,) = store.execute("pragma quick_check(1)").fetchone()
            (page_size,) = store.execute("pragma page_size").fetchone()
    except sqlite3.DatabaseError as error:
        if not error.sqlite_errorname.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")):
            raise  # locked or unreadable, which is no damage
        return str(error)
    if database.stat().st_size % page_size:
        return "it is cut short"
    return None if verdict == "ok" else verdict.splitlines()[-1]


def _unlink_from_other_folders(database: Path) -> None:
    if not database.exists():
        database.unlink()
        return
    shutil.copyfile(database, own := database.with_name(f".{database.name}.tmp"))
    own.replace(database)


def _set_aside(folder: ResultsFolder, cause: str) -> str:
    folder.refuse_links([folder.aside_path])
    place = Repair(folder).set_store_aside(Damage(folder.store_path, cause)).relative_to(folder.path)
    return f"{LOCAL_DATABASE} {cause}. It is kept in {place}, and rebuilt."


def _keep_before_upgrade(database: Path) -> str:
    names = (database.with_name(f"{database.name}.before-upgrade-{number}") for number in count(1))
    kept = next(name for name in names if not name.exists() and not name.is_symlink())
    for ending in ("-journal", "-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            Path(f"{database}{ending}").rename(f"{kept}{ending}")
    return kept.name


def _upgrade(folder: ResultsFolder) -> Iterator[str]:
    """MLflow demands its exact revision. A migration can fail half way, so it is made on a copy."""
    from alembic.script import ScriptDirectory
    from mlflow.store.db import utils
    from sqlalchemy import URL, create_engine
    from sqlalchemy.pool import NullPool

    def engine_of(path: Path) -> object:
        return create_engine(URL.create("sqlite", database=str(path)), poolclass=NullPool)

    database, scripts = folder.store_path, ScriptDirectory.from_config(utils._get_alembic_config(""))
    revision = utils._get_schema_version(engine_of(database))
    if revision == scripts.get_current_head():
        return
    if revision and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise InputError(
            f"{database.name} was written by a newer MLflow. Upgrade MLflow, or move that file away to have "
            "it rebuilt without its notes."
        )
    upgraded = database.with_name(f".{database.name}.tmp")
    try:
        shutil.copyfile(database, upgraded)
        try:
            utils._initialize_tables(engine_of(upgraded))
        except Exception as error:  # as when its creation was interrupted
            cause = str(error).partition("\n")[0]
            yield _set_aside(folder, f"could not be upgraded ({cause})")
            return
        kept = _keep_before_upgrade(database)
        upgraded.replace(database)
    finally:
        upgraded.unlink(missing_ok=True)
    yield f"{database.name} was upgraded for this version of MLflow. The old one is kept as {kept}."


def _relocate(database: Path) -> None:
    """MLflow keeps absolute paths, which after a copy or a move lead into the old folder."""
    here = database.parent.resolve()
    with closing(_connect(database, "rw")) as store, store:
        for number, old in store.execute(
            "select experiment_id, artifact_location from experiments"
        ).fetchall():
            path = artifacts.local_path(old or "")
            if path and path.name == LOCAL_ARTIFACTS:
                new = here / LOCAL_ARTIFACTS
            elif path and path.parent.name in ("mlruns", LOCAL_ARTIFACTS):  # not made by bellbench
                new = here / path.parent.name / path.name
            else:
                continue
            if new != path:
                move = {"old": old, "new": new.as_uri(), "number": number}
                for table, column in (("runs", "artifact_uri"), ("experiments", "artifact_location")):
                    store.execute(
                        f"update {table} set {column} = :new || substr({column}, length(:old) + 1) "
                        f"where experiment_id = :number and instr({column}, :old) = 1",
                        move,
                    )
