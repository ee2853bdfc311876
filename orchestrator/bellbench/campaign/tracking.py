"""Which MLflow store a campaign asks for."""

import re
from pathlib import Path

from bellbench.campaign.loading import CampaignFile
from bellbench_solvers.core.errors import InputError

_SCHEMES = r"(https?|sqlite|postgresql|mysql|mssql|databricks)\b"


def tracking_store(file: CampaignFile) -> bool | str:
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
