"""Tunes from beginning to end. It leaves a campaign of the default and the winner on unseen instances."""

from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from bellbench import driver
from bellbench.campaign.axes import without_axes
from bellbench.campaign.grid import Grid
from bellbench.campaign.spec import SolverEntry
from bellbench.campaign.tracking import tracking_store
from bellbench.campaign.variants import SolverSource, Variant
from bellbench.mirror.handle import Mirror
from bellbench.tuning.search import Search
from bellbench.tuning.space import Space
from bellbench.tuning.split import split
from bellbench.tuning.trials import Trials
from bellbench_solvers.core.words import counted


@dataclass(frozen=True)
class Tuned:
    finished: driver.FinishedCampaign
    entry: dict[str, Any]  # for `solvers` in a campaign
    has_winner: bool  # false if no candidate beat the default in training


def tune(
    grid: Grid,
    out: Path,
    listener: driver.ProgressListener,
    address: str | None = None,
    workers: int | None = None,
) -> Tuned:
    file, tuning = grid.file, grid.file.campaign.tune
    if tuning is None:
        raise file.error((), 'it has no "tune" section, such as tune: {params: {NAME: {low: 1, high: 9}}}.')
    space = Space(grid, tuning)
    default = space.default
    cases = list(dict.fromkeys(cell.case for cell in grid.cells if cell.variant is default))
    training, held_out = split(cases, tuning, file)
    driver.check_cluster(grid, address)
    with driver.open_session(grid, out) as session, ExitStack() as stack:
        if store := tracking_store(file):
            stack.enter_context(Mirror(out, store))
        pool = cache(lambda: stack.enter_context(driver.open_pool(address, workers, listener.notify)))
        trials = Trials(grid, default, session, pool, listener)
        sizes = f"{counted(len(training), 'instance')}, with {len(held_out):,} held out"
        listener.notify(f"Tuning {default.label} on {sizes}. Results go to {out}.")
        best = Search(space, tuning, trials.score, listener.notify).best(training)
        winners = [replace(best.variant, label=f"{default.label} tuned")] if best else []
        trials.run(winners, held_out)
        unseen = set(held_out)
        cells = [cell for cell in grid.cells if cell.case in unseen]
        cells += [cell for winner in winners for cell in trials.cells(winner, held_out)]
        session.writer.mark_current(cells)  # else the campaign below would warn that it has been edited
    listener.notify("The report is of the instances held out. Other rows stay, with `current` false.")
    finished = driver.run_campaign(Grid(file, cells), out, listener, address, workers)
    entry = _entry(grid, default, best.params if best else {})
    return Tuned(replace(finished, new_runs=session.finished), entry, best is not None)


def _entry(grid: Grid, default: Variant, params: dict[str, Any]) -> dict[str, Any]:
    """The default's own entry, with the winner's parameters."""
    entries = grid.file.campaign.solvers
    index = next(index for index in reversed(range(len(entries))) if _gives(grid, index, default))
    entry: SolverEntry = entries[index]
    stated = entry.model_dump(exclude_unset=True)
    return stated | ({"params": entry.params | without_axes(params)} if params else {})


def _gives(grid: Grid, index: int, variant: Variant) -> bool:
    earlier = [each for each in grid.variants if each is not variant]
    own = SolverSource(grid.file, index).variants(variant.problem, earlier)
    return any(each.id == variant.id for each in own or [])
