"""Runs a campaign from beginning to end. `bellbench run` and `bellbench.run` are both `run_campaign`.

It locks the results folder, finds the runs that have no row, starts the MLflow mirror, steps the pool of
actors until none is left, and writes the report.
"""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from bellbench.analysis.published import read_published
from bellbench.campaign.grid import Grid
from bellbench.campaign.tracking import tracking_store
from bellbench.cluster.connection import check_reachable, local_cpus, ray_cluster
from bellbench.cluster.session import Session, cells_to_do
from bellbench.gaps import current_gaps
from bellbench.mirror.handle import Mirror
from bellbench.report.contents import write_report
from bellbench.results.folder import ResultsFolder
from bellbench.results.writer import ResultsWriter
from bellbench.supervision.provenance import bellbench_commit, git_commit
from bellbench_solvers.core.errors import InputWarning
from bellbench_solvers.core.words import counted

if TYPE_CHECKING:
    from bellbench.cluster.pool import Pool


class ProgressListener:
    """Callbacks for a campaign's progress. These do nothing."""

    def notify(self, message: str) -> None:
        pass

    def on_runs(self, session: Session, pool: "Pool") -> None:
        pass

    def on_mirror(self, mirror: Mirror) -> None:
        pass


@dataclass(frozen=True)
class FinishedCampaign:
    folder: ResultsFolder
    new_runs: Counter[str]  # by status
    mirror: Mirror | None


def default_folder(grid: Grid) -> Path:
    return Path("results") / (
        re.sub(r"[^\w.-]+", "-", grid.file.campaign.name).strip(".-")[:60] or "campaign"
    )


def check_settings(grid: Grid) -> None:
    """Raises the errors that building the grid does not find."""
    tracking_store(grid.file)
    published = grid.file.campaign.published
    if published and not (grid.file.folder / published).is_file():
        raise grid.file.error(("published",), f"there is no file {grid.file.folder / published}.")
    if published:
        read_published(grid.file.folder / published)


def open_session(grid: Grid, out: Path, retry_failed: bool = False) -> Session:
    """Takes the results folder, and finds what is missing there."""
    check_settings(grid)
    commit = git_commit(grid.file.folder) or bellbench_commit()
    writer = ResultsWriter(out, grid, current_gaps)
    return Session(writer, cells_to_do(grid, writer.folder.statuses(), retry_failed), commit)


def check_cluster(grid: Grid, address: str | None) -> None:
    if address:
        check_reachable(address)
        return
    threads = max(variant.limits.threads for variant in grid.variants)
    if threads > 1 and threads > local_cpus():
        cause = f"a run wants {threads} cores, and this machine has {local_cpus()}."
        raise grid.file.error(("limits", "threads"), cause)


@contextmanager
def open_pool(address: str | None, workers: int | None, notify: Callable[[str], None]) -> Iterator["Pool"]:
    with ray_cluster(address) as cluster:
        from bellbench.cluster.pool import Pool  # imports Ray, which had to be set up first

        with closing(Pool(cluster, workers, notify)) as pool:
            if cluster.is_local and workers and workers > pool.cpus:
                notify(f"Using {pool.cpus} workers, not {workers}: each run gets a core of its own.")
            yield pool


def run_session(session: Session, pool: "Pool", listener: ProgressListener) -> None:
    try:
        while len(session.backlog):
            pool.step([session])
            session.writer.write_if_due()
            listener.on_runs(session, pool)
    finally:
        session.writer.write()


def try_report(folder: ResultsFolder, notify: Callable[[str], None]) -> None:
    """The rows are the result, and they are safe: no error of the report may fail a campaign."""
    try:
        write_report(folder)
    except Exception as error:
        with suppress(OSError):
            folder.report_path.unlink()  # an older one would pass for this
        notify(f"The report could not be written: {error}\nNo result is lost. Try `bellbench report` later.")


def run_campaign(
    grid: Grid,
    out: Path,
    listener: ProgressListener,
    address: str | None = None,
    workers: int | None = None,
    retry_failed: bool = False,
) -> FinishedCampaign:
    check_cluster(grid, address)
    with open_session(grid, out, retry_failed) as session, ExitStack() as stack:
        if superseded := session.writer.newly_superseded:
            message = (
                f"{counted(superseded, 'row')} in {out} no longer count{'s' * (superseded == 1)}, "
                "since the campaign has changed. Old rows stay, with `current` false."
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        store = tracking_store(grid.file)
        mirror = stack.enter_context(Mirror(out, store)) if store else None
        if to_do := len(session.backlog):
            listener.notify(f"{to_do:,} of {len(grid.cells):,} runs to do. Results go to {out}.")
            listener.notify(f"Waiting for Ray to {'answer' if address else 'start'}.")
            with open_pool(address, workers, listener.notify) as pool:
                run_session(session, pool, listener)
        try_report(session.writer.folder, listener.notify)
        if mirror:
            mirror.finish(lambda: listener.on_mirror(mirror))
    return FinishedCampaign(session.writer.folder, session.finished, mirror)
