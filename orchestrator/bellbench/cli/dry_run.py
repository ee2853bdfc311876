"""What `bellbench run --dry-run` prints."""

from pathlib import Path

from bellbench.campaign.grid import Grid
from bellbench.cli.terminal import notify, print_table
from bellbench.cluster.connection import local_cpus
from bellbench.cluster.session import cells_to_do
from bellbench.results import damage, ownership
from bellbench.results.folder import ResultsFolder
from bellbench.supervision.job import deadline
from bellbench_solvers.core.model.clock import format_duration

MAX_LISTED = 200


def print_dry_run(
    grid: Grid, out: Path, retry_failed: bool, workers: int | None, address: str | None
) -> None:
    folder = ResultsFolder(out)
    ownership.require_own(folder)
    ownership.require_same_campaign(folder, folder.sound_manifest(), grid)
    to_do = cells_to_do(grid, damage.usable_statuses(folder), retry_failed)
    cpus = workers if address and workers else local_cpus()
    missing = {cell.id for cell in to_do}
    rows = [
        [
            cell.case.label,
            cell.variant.label,
            cell.seed,
            f"{cell.variant.limits.seconds:g} s",
            "to do" if cell.id in missing else "done",
        ]
        for cell in grid.cells[:MAX_LISTED]
    ]
    print_table(grid.file.campaign.name, ["instance", "variant", "seed", "limit", ""], rows, text_columns=2)
    if len(grid.cells) > MAX_LISTED:
        print(f"… and {len(grid.cells) - MAX_LISTED:,} more")
    for remark in grid.remarks:
        notify(remark)
    limits = [cell.variant.limits for cell in to_do]
    concurrency = [max(1, min(cpus // each.threads, workers or cpus)) for each in limits]
    # Whatever the order, the last run starts before the others' share of the work is done.
    spans = [deadline(each) / count for each, count in zip(limits, concurrency, strict=True)]
    last_run = max((deadline(each) - span for each, span in zip(limits, spans, strict=True)), default=0)
    size = f"{len(grid.cases):,} instances, {len(grid.cells):,} runs"
    print(f"{size}, {len(to_do):,} to do: at most {format_duration(sum(spans) + last_run)} on {cpus} cores.")
