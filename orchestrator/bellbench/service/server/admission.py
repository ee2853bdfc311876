"""From a submitted campaign file to its grid."""

import errno
import json
import threading
import warnings
from functools import partial
from pathlib import Path

from bellbench.campaign.grid import Cell, Grid, build_grid
from bellbench.campaign.loading import CampaignFile, load_campaign
from bellbench.campaign.variants import SolverSource
from bellbench.driver import check_settings
from bellbench.service import limits
from bellbench.service.server.limited_process import call_with_limits
from bellbench.service.server.policy import Policy, enforce_policy
from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.files import write_whole
from bellbench_solvers.core.passwords import without_password

_readers = threading.Semaphore(4)


def admit(path: Path, policy: Policy) -> Grid:
    sent = load_campaign(path)
    file = enforce_policy(sent, policy)
    _remove_password(path, sent.campaign.mlflow)
    task = f"{path}: reading its instances"
    with _readers:
        cells, remarks = call_with_limits(
            task, limits.READING_SECONDS, partial(_cells, path), partial(_load_plugins, file)
        )
    return Grid(file, cells, remarks)


def _remove_password(path: Path, store: bool | str) -> None:
    """The file is kept, and the password that counts is the operator's."""
    if isinstance(store, str) and (public := without_password(store)) != store:
        write_whole(path, path.read_bytes().replace(store.encode(), public.encode()), durable=True)
        if (campaign := load_campaign(path).campaign).mlflow != public:  # it was spelt with escapes
            document = campaign.model_dump(mode="json", exclude_unset=True) | {"mlflow": public}
            write_whole(path, json.dumps(document, indent=1, ensure_ascii=False).encode(), durable=True)


def _cells(path: Path) -> tuple[list[Cell], list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        try:
            grid = build_grid(load_campaign(path), limits.MAX_RUNS)
            check_settings(grid)
        except OSError as error:
            if error.errno != errno.ENAMETOOLONG:
                raise
            raise InputError(f"{path}: a path in it is too long.") from None
    input_warnings = [str(warning.message) for warning in caught if warning.category is InputWarning]
    return grid.cells, grid.remarks + input_warnings


def _load_plugins(file: CampaignFile) -> None:
    for index in range(len(file.campaign.solvers)):
        SolverSource(file, index).load_code()
