"""What a campaign or a tuning prints when it ends."""

import shlex
import sys
from collections import Counter
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Any

import pyarrow.compute as pc
import yaml

from bellbench.campaign.grid import Grid
from bellbench.cli.tables import print_rankings
from bellbench.cli.terminal import printable, tell
from bellbench.driver import Finished
from bellbench.mirror.handle import Mirror
from bellbench.results.schema import FAILED_STATUSES

if TYPE_CHECKING:
    from bellbench.tuning.tune import Tuned

MAX_FAILURES_SHOWN = 5


def print_results(grid: Grid, finished: Finished) -> set[str]:
    """Returns the statuses that occur."""
    folder = finished.folder
    runs = folder.runs()
    for remark in grid.remarks:
        tell(remark)
    try:
        print_rankings(folder)
    except Exception as error:  # as with the report: the campaign itself has not failed
        tell(f"The ranking could not be made: {error}")
    failed = runs.filter(pc.field("status").isin(FAILED_STATUSES))
    _print_failures(failed.select(["variant", "case", "seed", "status", "message"]).to_pylist())
    tell(f"{finished.new_runs.total():,} new runs; {len(runs):,} in {folder.runs_path}")
    _tell_views(finished)
    return set(runs["status"].unique().to_pylist())


def print_tuned(tuned: "Tuned") -> None:
    """Only the YAML goes to standard output."""
    with redirect_stdout(sys.stderr):
        print("\nOn the instances held out:")
        print_rankings(tuned.finished.folder)
    if not tuned.has_winner:
        tell("No candidate beat the default on the training instances, so it is the winner.")
    tell(f"{tuned.finished.new_runs.total():,} new runs.")
    _tell_views(tuned.finished)
    document = {"solvers": [tuned.entry]}
    print(yaml.safe_dump(document, sort_keys=False, default_flow_style=None), end="")


def _tell_views(finished: Finished) -> None:
    if finished.folder.report_path.is_file():
        tell(f"Report: {finished.folder.report_path}")
    if finished.mirror:
        tell_mirror(finished.mirror, shlex.quote(str(finished.folder.path)))


def tell_mirror(mirror: Mirror, place: str) -> None:
    if mirror.done:
        tell(f"MLflow: {mirror.page or f'bellbench ui {place}'}")
    else:
        tell(f"MLflow could not be filled: {mirror.error}")
        tell(f"No result is lost. Later, run: bellbench sync {place}")


def _print_failures(failed: list[dict[str, Any]]) -> None:
    if failed:
        counts = ", ".join(
            f"{count} {status}" for status, count in Counter(row["status"] for row in failed).items()
        )
        tell(f"Failed runs: {counts}. `--retry-failed` does them again.")
    for row in failed[:MAX_FAILURES_SHOWN]:
        lines = row["message"].splitlines()
        cause = printable(" ".join(dict.fromkeys([lines[0], lines[-1]])))[:300]
        tell(f"  {row['variant']} on {row['case']}, seed {row['seed']}: {row['status']}. {cause}")
