"""Campaigns from Python."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pyarrow as pa

from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.driver import Watcher, default_folder, run_campaign
from bellbench.results.folder import ResultsFolder


def run(
    campaign: str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    address: str | None = None,
    workers: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    retry_failed: bool = False,
) -> pa.Table:
    """Does the runs that `out` lacks, and returns all rows. `overrides` are such as {"limits.time": 5}."""
    grid = build_grid(load_campaign(Path(campaign), overrides))
    folder = Path(out) if out else default_folder(grid)
    finished = run_campaign(grid, folder, Watcher(), address, workers, retry_failed)
    if finished.mirror and not finished.mirror.done:
        grid.remarks.append(f"MLflow is behind ({finished.mirror.error}); run `bellbench sync {folder}`.")
    for remark in grid.remarks:
        warnings.warn(remark, stacklevel=2)
    return finished.folder.runs()


def load_runs(folder: str | PathLike[str], *, superseded: bool = False) -> pa.Table:
    """One row a run. Those that an edit of the campaign left behind come only with `superseded`."""
    return ResultsFolder.open(Path(folder)).runs(superseded)


def load_progress(folder: str | PathLike[str], *, superseded: bool = False) -> pa.Table:
    """One row for each improvement of a run's plan or bound, with its time."""
    return ResultsFolder.open(Path(folder)).progress(superseded)
