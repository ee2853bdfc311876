"""Does the runs of a results folder again, from that folder alone."""

import random
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bellbench.campaign.grid import Cell, Grid, build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.driver import ProgressListener, run_campaign
from bellbench.results import audit, damage
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core.errors import InputError


@dataclass(frozen=True)
class Reproduction:
    runs: int
    differences: list[str]


def reproduce(
    folder: ResultsFolder,
    out: Path,
    sample: int | None,
    listener: ProgressListener,
    address: str | None,
    workers: int | None,
) -> Reproduction:
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out}: the runs are done afresh, so give a new or empty folder.")
    overrides = _changes_to_campaign(folder, listener)
    # By name, not by id: a newer version of a solver gives its runs other ids.
    before = {_key(row): row for row in folder.runs().to_pylist()}
    grid = build_grid(load_campaign(folder.campaign_path, overrides))
    cells = [cell for cell in grid.cells if (cell.case.label, cell.variant.label, cell.seed) in before]
    if not cells:
        raise InputError(f"{folder.path}: it holds no finished run.")
    if sample and sample < len(cells):
        cells = _with_their_starts(random.Random(0).sample(cells, sample), cells)
    again = run_campaign(Grid(grid.file, cells), out, listener, address, workers).folder
    found = []
    for after in again.runs().sort_by([("case", "ascending"), ("variant", "ascending")]).to_pylist():
        old = before[_key(after)]
        if changes := audit.differences(folder, old, again, after):
            causes = "; ".join(audit.likely_causes(old, after))
            found.append(f"{audit.run_name(old)}: {', '.join(changes)}" + f" ({causes})" * bool(causes))
    return Reproduction(len(cells), found)


def _changes_to_campaign(folder: ResultsFolder, listener: ProgressListener) -> dict[str, Any]:
    """Refuses a damaged campaign. resolved.yaml may have been edited, as for another machine's paths."""
    found = list(damage.damaged_campaign_files(folder, folder.manifest()))
    is_whole = damage.whole_campaign(folder) is not None
    harmless = (folder.published_path, folder.campaign_path) if is_whole else ()
    if faults := [str(each) for each in found if each.path not in harmless]:
        raise InputError(*faults)
    if any(each.path == folder.campaign_path for each in found):
        listener.notify(f"{folder.campaign_path} has been changed since the runs, and is used as it stands.")
    lost_values = any(each.path == folder.published_path for each in found)  # no run needs them
    return {"mlflow": False} | ({"published": None} if lost_values else {})


def _key(row: damage.Row) -> tuple[str, str, int]:
    return row["case"], row["variant"], row["seed"]


def _with_their_starts(chosen: list[Cell], cells: list[Cell]) -> list[Cell]:
    wanted: set[str | None] = {cell.id for cell in chosen}
    for cell in reversed(cells):  # a run comes after the one that it starts from
        if cell.id in wanted:
            wanted.add(cell.start_id)
    return [cell for cell in cells if cell.id in wanted]
