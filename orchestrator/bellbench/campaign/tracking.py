"""Which MLflow store a campaign asks for."""

import re
from pathlib import Path

from bellbench.campaign.loading import CampaignFile
from bellbench_solvers.core import passwords
from bellbench_solvers.core.errors import InputError

_URI = r"(https?|(sqlite|postgresql|mysql|mssql)(\+\w+)?)://|databricks(-uc)?(://|$)"
_PORT_IS_NO_NUMBER = r"(?!databricks)[\w+]+://[^/?\[]*:\d*[^\d/?#]"


def tracking_store(file: CampaignFile) -> bool | str:
    """True for the results folder's own store, false for none, or else a URI."""
    setting = file.campaign.mlflow
    return (
        setting if isinstance(setting, bool) else checked_uri(setting, file.folder, file.locate(("mlflow",)))
    )


def checked_uri(uri: str, relative_to: Path, source: str) -> str:
    """The errors do not quote it: nobody can tell which part of a malformed URI is a password."""
    if not re.match(_URI, uri):
        example = "such as http://127.0.0.1:5000 or sqlite:///runs.db"
        raise InputError(f"{source}: this is neither true, false, nor a tracking URI {example}.")
    if re.match(_PORT_IS_NO_NUMBER, passwords.without_password(uri)):
        raise InputError(f"{source}: the port is not a number. The order is USER:PASSWORD@HOST:PORT.")
    if uri.startswith("sqlite:///"):
        return f"sqlite:///{(relative_to / uri.removeprefix('sqlite:///')).resolve()}"
    return uri


def without_password(tracking: bool | str) -> bool | str:
    """Results folders get published."""
    return passwords.without_password(tracking) if isinstance(tracking, str) else tracking
