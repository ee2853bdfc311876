"""What a campaign or a tuning prints when it ends."""

import shlex
import shutil
import sys
from collections import Counter
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow.compute as pc

from bellbench.analysis.problem_analysis import ProblemAnalysis
from bellbench.campaign.grid import Grid
from bellbench.campaign.yaml_file import dump_yaml
from bellbench.cli.tables import print_rankings
from bellbench.cli.terminal import notify, printable
from bellbench.driver import FinishedCampaign
from bellbench.mirror.handle import Mirror
from bellbench.report.plan_page import example_run
from bellbench.results.schema import FAILED_STATUSES

if TYPE_CHECKING:
    from bellbench.tuning.tune import Tuned

MAX_FAILURES_SHOWN = 5


def print_results(grid: Grid, finished: FinishedCampaign) -> set[str]:
    """Returns the statuses that occur."""
    folder = finished.folder
    runs = folder.runs()
    for remark in grid.remarks:
        notify(remark)
    analyses = []
    try:
        analyses = print_rankings(folder)
    except Exception as error:  # as with the report: the campaign itself has not failed
        notify(f"The ranking could not be made: {error}")
    failed = runs.filter(pc.field("status").isin(FAILED_STATUSES))
    _print_failures(failed.select(["variant", "case", "seed", "status", "message"]).to_pylist())
    notify(f"{finished.new_runs.total():,} new runs; {len(runs):,} in {folder.runs_path}")
    _print_links(finished, analyses)
    return set(runs["status"].unique().to_pylist())


def print_tuned(tuned: "Tuned") -> None:
    """Only the YAML goes to standard output."""
    with redirect_stdout(sys.stderr):
        print("\nOn the instances held out:")
        analyses = print_rankings(tuned.finished.folder)
    if not tuned.has_winner:
        notify("No candidate beat the default on the training instances, so it is the winner.")
    notify(f"{tuned.finished.new_runs.total():,} new runs.")
    _print_links(tuned.finished, analyses)
    print(dump_yaml({"solvers": [tuned.entry]}), end="")


def _print_links(finished: FinishedCampaign, analyses: Sequence[ProblemAnalysis]) -> None:
    if finished.folder.report_path.is_file():
        notify(f"Report: {finished.folder.report_path}")
    place = shlex.quote(str(finished.folder.path))
    if row := next(filter(None, (example_run(each.comparison) for each in analyses)), None):
        run = shlex.join(["--variant", row["variant"], "--case", row["case"]])
        notify(f"A plan: {_program()} show {place} {run}")
    if finished.mirror:
        print_mirror_status(finished.mirror, place)


def _program() -> str:
    """As the user has to type it: scripts/quickstart leaves it outside the PATH."""
    is_hidden = Path(sys.argv[0]).name == "bellbench" and not shutil.which("bellbench")
    return shlex.quote(sys.argv[0]) if is_hidden else "bellbench"


def print_mirror_status(mirror: Mirror, place: str) -> None:
    for remark in mirror.remarks:
        notify(remark)
    if mirror.done:
        notify(f"MLflow: {mirror.page or f'{_program()} ui {place}'}")
    else:
        notify(f"MLflow could not be filled: {mirror.error}")
        notify(f"No result is lost. Later, run: {_program()} sync {place}")


def _print_failures(failed: list[dict[str, Any]]) -> None:
    if failed:
        counts = ", ".join(
            f"{count} {status}" for status, count in Counter(row["status"] for row in failed).items()
        )
        notify(f"Failed runs: {counts}. `--retry-failed` does them again.")
    for row in failed[:MAX_FAILURES_SHOWN]:
        lines = row["message"].splitlines()
        cause = printable(" ".join(dict.fromkeys([lines[0], lines[-1]])))[:300]
        notify(f"  {row['variant']} on {row['case']}, seed {row['seed']}: {row['status']}. {cause}")
