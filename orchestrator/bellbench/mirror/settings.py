"""Where a results folder keeps its own MLflow store, and what keeps MLflow from contacting other hosts."""

from pathlib import Path

from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.passwords import without_password

# Relative to the results folder, in which MLflow's processes run: no character of its path can upset the URI.
LOCAL_DATABASE = "mlflow.db"
LOCAL_STORE = f"sqlite:///{LOCAL_DATABASE}"
LOCAL_ARTIFACTS = "mlflow-artifacts"
VARIANTS_VIEW, CELLS_VIEW = "bellbench", "bellbench-runs"  # saved views of the table of runs
OFFLINE_ENV = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}


def is_server(uri: str) -> bool:
    return uri.startswith(("http", "databricks"))


def store_uri(folder: ResultsFolder, store: bool | str) -> str:
    """A folder's own store may be named by its path, which after a copy or a move is the old folder's."""
    if isinstance(store, bool):
        return LOCAL_STORE
    home = _folder_named(store)
    has_moved = home and not home.exists() and (folder.path / LOCAL_DATABASE).exists()
    return LOCAL_STORE if home and (has_moved or is_same_campaign(home, folder)) else store


def require_no_other_folder(uri: str) -> None:
    if (home := _folder_named(uri)) and ResultsFolder(home).runs_path.is_dir() and _id_at(home):
        raise InputError(f"it lies in another results folder, {home}. Put a shared store elsewhere.")


def is_same_campaign(path: Path, folder: ResultsFolder) -> bool:
    """Whether the folder itself is at this path, or a copy of it."""
    return _id_at(path) == folder.manifest().id


def _id_at(path: Path) -> str | None:
    try:
        return ResultsFolder(path).manifest().id
    except (InputError, OSError):
        return None


def _folder_named(uri: str) -> Path | None:
    database = Path(uri.removeprefix("sqlite:///"))
    return database.parent if database.is_absolute() and database.name == LOCAL_DATABASE else None


def runs_page(server: str, experiment_id: str, view: str = VARIANTS_VIEW) -> str:
    """An experiment's plain address shows a view for language models instead of the table of runs."""
    server = without_password(server).rstrip("/")
    table = f"{server}/#/experiments/{experiment_id}/runs?workflowType=machine_learning"
    return f"{table}&viewStateShareKey={view}"
