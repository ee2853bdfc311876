"""Which MLflow store a campaign uses, and how to talk to it without it talking to anyone else."""

import re
from pathlib import Path

from bellbench.campaign.loading import CampaignFile
from bellbench_solvers.core.errors import InputError

# Relative to the results folder, in which MLflow's processes run: no character of its path can upset the URI.
OWN_STORE = "sqlite:///mlflow.db"
OWN_ARTIFACTS = "mlflow-artifacts"
VIEW = "bellbench"  # the saved view of the table of runs
QUIET = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}
_SCHEMES = r"(https?|sqlite|postgresql|mysql|mssql|databricks)\b"


def tracking_of(file: CampaignFile) -> bool | str:
    """True for the results folder's own store, false for none, or else a URI."""
    setting = file.campaign.mlflow
    return (
        setting if isinstance(setting, bool) else checked_uri(setting, file.folder, file.locate(("mlflow",)))
    )


def checked_uri(uri: str, relative_to: Path, source: str) -> str:
    if not re.match(_SCHEMES, uri):
        example = "such as http://127.0.0.1:5000 or sqlite:///runs.db"
        raise InputError(
            f'{source}: "{without_password(uri)}" is neither true, false, nor a tracking URI {example}.'
        )
    if uri.startswith("sqlite:///"):
        return f"sqlite:///{(relative_to / uri.removeprefix('sqlite:///')).resolve()}"
    return uri


def without_password(tracking: bool | str) -> bool | str:
    """Results folders get published."""
    return re.sub(r"(://[^/:@]*):[^/]*@", r"\1@", tracking) if isinstance(tracking, str) else tracking


def runs_page(server: str, experiment_id: str) -> str:
    """An experiment's plain address shows a view for language models instead of the table of runs."""
    table = f"{server.rstrip('/')}/#/experiments/{experiment_id}/runs?workflowType=machine_learning"
    return f"{table}&viewStateShareKey={VIEW}"
