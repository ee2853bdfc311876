"""What `bellbench run` prints before a dry run and after a real one."""

import shlex
from collections import Counter, defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any

from bellbench.orchestrator.campaign.grid import Grid
from bellbench.orchestrator.cli.terminal import print_table, printable, tell
from bellbench.orchestrator.driver import Finished
from bellbench.orchestrator.execution.cluster import local_cores
from bellbench.orchestrator.execution.job import deadline
from bellbench.orchestrator.execution.session import cells_to_do
from bellbench.orchestrator.results.folder import ResultsFolder
from bellbench.orchestrator.results.mirror import Mirror
from bellbench.orchestrator.results.schema import FAILED_STATUSES
from bellbench.solvers.core.clock import format_duration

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
    columns = [
        "problem",
        "variant",
        "case",
        "seed",
        "status",
        "buses",
        "objective",
        "gap",
        "runtime",
        "message",
    ]
    rows = finished.folder.runs().select(columns).to_pylist()
    groups: dict[str, dict[str, list[dict[str, Any]]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        groups[row["problem"]][row["variant"]].append(row)
    for problem, variants in groups.items():
        lines = [_line(variant, runs) for variant, runs in sorted(variants.items())]
        print_table(problem, ["variant", "runs", "with plan", "buses", "gap", "runtime"], lines)
    for remark in grid.remarks:
        tell(remark)
    _print_failures(rows)
    place = shlex.quote(str(finished.folder.path))
    tell(f"{finished.new_runs.total():,} new runs; {len(rows):,} in {finished.folder.runs_path}")
    if finished.mirror:
        tell_mirror(finished.mirror, place)
    return {row["status"] for row in rows}


def tell_mirror(mirror: Mirror, place: str) -> None:
    if mirror.done:
        tell(f"MLflow: {mirror.page or f'bellbench ui {place}'}")
    else:
        tell(
            f"MLflow could not be filled: {mirror.error}\nNo result is lost. Later, run: bellbench sync {place}"
        )


def _line(variant: str, runs: list[dict[str, Any]]) -> list[object]:
    buses = defaultdict(list)
    for run in runs:
        if run["buses"] is not None:
            buses[run["case"]].append(run["buses"])
    gaps = [run["gap"] for run in runs if run["gap"] is not None]
    total = f"{sum(map(fmean, buses.values())):.1f}" if buses else ""
    planned = sum(map(len, buses.values()))
    return [
        variant,
        len(runs),
        planned,
        total,
        f"{fmean(gaps):.1%}" if gaps else "",
        f"{fmean(run['runtime'] for run in runs):.2f} s",
    ]


def _print_failures(rows: list[dict[str, Any]]) -> None:
    failed = [row for row in rows if row["status"] in FAILED_STATUSES]
    if failed:
        counts = ", ".join(
            f"{count} {status}" for status, count in Counter(row["status"] for row in failed).items()
        )
        tell(f"Failed runs: {counts}. `--retry-failed` does them again.")
    for row in failed[:MOST_FAILURES_SHOWN]:
        lines = row["message"].splitlines()
        cause = printable(" ".join(dict.fromkeys([lines[0], lines[-1]])))[:300]
        tell(f"  {row['variant']} on {row['case']}, seed {row['seed']}: {row['status']}. {cause}")
