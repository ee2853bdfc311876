"""From a submitted campaign file to its grid."""

import errno
import threading
import warnings
from functools import partial
from pathlib import Path

from bellbench.campaign.grid import Cell, Grid, build_grid
from bellbench.campaign.loading import CampaignFile, load_campaign
from bellbench.campaign.programs import python_programs
from bellbench.driver import check_settings
from bellbench.service import limits
from bellbench.service.server.limited_process import call_with_limits
from bellbench.service.server.policy import Policy, enforce_policy
from bellbench_solvers.core.errors import InputError, InputWarning

_readers = threading.Semaphore(4)


def admit(path: Path, policy: Policy) -> Grid:
    file = enforce_policy(load_campaign(path), policy)
    task = f"{path}: reading its instances"
    with _readers:
        cells, remarks = call_with_limits(
            task, limits.READING_SECONDS, partial(_cells, path), partial(_load_plugins, file)
        )
    return Grid(file, cells, remarks)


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
    for entry in file.campaign.solvers:
        if entry.python:
            python_programs(file.folder / entry.python)
