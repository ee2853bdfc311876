"""Where a results folder keeps its own MLflow store, and what keeps MLflow from contacting other hosts."""

from bellbench_solvers.core.passwords import without_password

# Relative to the results folder, in which MLflow's processes run: no character of its path can upset the URI.
LOCAL_STORE = "sqlite:///mlflow.db"
LOCAL_ARTIFACTS = "mlflow-artifacts"
VIEW = "bellbench"  # the saved view of the table of runs
OFFLINE_ENV = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}


def runs_page(server: str, experiment_id: str) -> str:
    """An experiment's plain address shows a view for language models instead of the table of runs."""
    server = without_password(server).rstrip("/")
    table = f"{server}/#/experiments/{experiment_id}/runs?workflowType=machine_learning"
    return f"{table}&viewStateShareKey={VIEW}"
