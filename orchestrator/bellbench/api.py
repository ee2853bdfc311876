"""Campaigns from Python."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pyarrow as pa

from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.driver import ProgressListener, default_folder, run_campaign
from bellbench.gaps import runs_with_gaps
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
    """Runs a campaign, as `bellbench run` does: only the runs that its results folder lacks.

    Args:
        campaign: The path of the campaign's YAML file.
        out: The results folder. Without it, `results/NAME`.
        address: The address of a running Ray cluster. Without it, a private one is started here.
        workers: The most runs at a time.
        overrides: Values that replace the file's, by their dotted keys, such as `{"limits.time": 5}`.
        retry_failed: Whether to do again the runs that crashed, passed a limit or gave an invalid plan.

    Returns:
        All the campaign's rows, as `load_runs` gives them.

    Example:
        >>> _ = Path("first.yaml").write_text("{instances: [{generate: district}], solvers: [greedy]}")
        >>> bellbench.run("first.yaml", overrides={"mlflow": False})["status"].to_pylist()
        ['feasible']
    """
    grid = build_grid(load_campaign(Path(campaign), overrides))
    folder = Path(out) if out else default_folder(grid)
    finished = run_campaign(grid, folder, ProgressListener(), address, workers, retry_failed)
    grid.remarks.extend(finished.mirror.remarks if finished.mirror else [])
    if finished.mirror and not finished.mirror.done:
        grid.remarks.append(f"MLflow is behind ({finished.mirror.error}); run `bellbench sync {folder}`.")
    for remark in grid.remarks:
        warnings.warn(remark, stacklevel=2)
    return runs_with_gaps(finished.folder)


def load_runs(folder: str | PathLike[str], *, superseded: bool = False) -> pa.Table:
    """Reads the rows of a results folder, also while a campaign is writing to it.

    Args:
        folder: The results folder.
        superseded: Whether to include the runs that an edit of the campaign left behind.

    Returns:
        An Arrow table with a row for each run, and the columns of `gaps.parquet` beside those of `runs/`.
        `to_pandas()` makes a data frame of it.

    Example:
        >>> bellbench.load_runs("results/first").select(["solver", "seed"]).to_pylist()
        [{'solver': 'greedy', 'seed': 1}]
    """
    return runs_with_gaps(ResultsFolder.open(Path(folder)), superseded)


def load_progress(folder: str | PathLike[str], *, superseded: bool = False) -> pa.Table:
    """Reads how each run's best plan and bound improved over time.

    Args:
        folder: The results folder.
        superseded: Whether to include the runs that an edit of the campaign left behind.

    Returns:
        An Arrow table with a row for each improvement.

    Example:
        >>> bellbench.load_progress("results/first").column_names
        ['run_id', 'time', 'buses', 'minutes', 'objective', 'bound']
    """
    return ResultsFolder.open(Path(folder)).progress(superseded)
