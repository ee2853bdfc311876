"""What `bellbench run` prints before a dry run and after a real one."""

import shlex
import sys
from collections import Counter
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow.compute as pc
import yaml

from bellbench.orchestrator.campaign.grid import Grid
from bellbench.orchestrator.cli.tables import print_rankings
from bellbench.orchestrator.cli.terminal import print_table, printable, tell
from bellbench.orchestrator.driver import Finished
from bellbench.orchestrator.execution.cluster import local_cores
from bellbench.orchestrator.execution.job import deadline
from bellbench.orchestrator.execution.session import cells_to_do
from bellbench.orchestrator.results.folder import ResultsFolder
from bellbench.orchestrator.results.mirror import Mirror
from bellbench.orchestrator.results.schema import FAILED_STATUSES
from bellbench.solvers.core.clock import format_duration

if TYPE_CHECKING:
    from bellbench.orchestrator.tuning.tune import Tuned

MOST_LISTED = 200
MOST_FAILURES_SHOWN = 5


def print_dry_run(
    grid: Grid, out: Path, retry_failed: bool, workers: int | None, address: str | None
) -> None:
    to_do = cells_to_do(grid, ResultsFolder(out).statuses(), retry_failed)
    cores = workers if address and workers else local_cores()
    missing = {cell.id for cell in to_do}
    rows = [
        [
            cell.case.label,
            cell.variant.label,
            cell.seed,
            f"{cell.variant.limits.seconds:g} s",
            "to do" if cell.id in missing else "done",
        ]
        for cell in grid.cells[:MOST_LISTED]
    ]
    print_table(grid.file.campaign.name, ["instance", "variant", "seed", "limit", ""], rows, text_columns=2)
    if len(grid.cells) > MOST_LISTED:
        print(f"… and {len(grid.cells) - MOST_LISTED:,} more")
    for remark in grid.remarks:
        tell(remark)
    limits = [cell.variant.limits for cell in to_do]
    lanes = [max(1, min(cores // each.threads, workers or cores)) for each in limits]
    # Whatever the order, the last run starts before the others' share of the work is done.
    shares = [deadline(each) / count for each, count in zip(limits, lanes, strict=True)]
    longest = sum(shares) + max(
        (deadline(each) - share for each, share in zip(limits, shares, strict=True)), default=0
    )
    size = f"{len(grid.cases):,} instances, {len(grid.cells):,} runs"
    print(f"{size}, {len(to_do):,} to do: at most {format_duration(longest)} on {cores} cores.")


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
    for row in failed[:MOST_FAILURES_SHOWN]:
        lines = row["message"].splitlines()
        cause = printable(" ".join(dict.fromkeys([lines[0], lines[-1]])))[:300]
        tell(f"  {row['variant']} on {row['case']}, seed {row['seed']}: {row['status']}. {cause}")
