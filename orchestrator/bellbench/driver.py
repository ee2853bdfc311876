"""Runs a campaign from beginning to end. `bellbench run` and `bellbench.run` are both this."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from bellbench.analysis.published import read_published
from bellbench.campaign.grid import Grid
from bellbench.campaign.tracking import tracking_of
from bellbench.cluster.connection import local_cores, ray_cluster, reach
from bellbench.cluster.session import Session, cells_to_do
from bellbench.mirror.handle import Mirror
from bellbench.report.contents import write_report
from bellbench.results.folder import ResultsFolder
from bellbench.results.writer import Record
from bellbench.supervision.provenance import git_commit, own_commit

if TYPE_CHECKING:
    from bellbench.cluster.pool import Pool


class Watcher:
    """Is told how a campaign is going. This one shows nothing."""

    def tell(self, message: str) -> None:
        pass

    def running(self, session: Session, workers: int) -> None:
        pass

    def mirroring(self, mirror: Mirror) -> None:
        pass


@dataclass(frozen=True)
class Finished:
    folder: ResultsFolder
    new_runs: Counter[str]  # by status
    mirror: Mirror | None


def default_folder(grid: Grid) -> Path:
    return Path("results") / (
        re.sub(r"[^\w.-]+", "-", grid.file.campaign.name).strip(".-")[:60] or "campaign"
    )


def check_settings(grid: Grid) -> None:
    """The faults that the grid itself does not show."""
    tracking_of(grid.file)
    published = grid.file.campaign.published
    if published and not (grid.file.folder / published).is_file():
        raise grid.file.fault(("published",), f"there is no file {grid.file.folder / published}.")
    if published:
        read_published(grid.file.folder / published)


def open_session(grid: Grid, out: Path, retry_failed: bool = False) -> Session:
    """Takes the results folder, and finds what is missing there."""
    check_settings(grid)
    commit = git_commit(grid.file.folder) or own_commit()
    record = Record(out, grid)
    return Session(record, cells_to_do(grid, record.folder.statuses(), retry_failed), commit)


def check_cluster(grid: Grid, address: str | None) -> None:
    if address:
        reach(address)
    elif (
        threads := max(variant.limits.threads for variant in grid.variants)
    ) > 1 and threads > local_cores():
        cause = f"a run wants {threads} cores, and this machine has {local_cores()}."
        raise grid.file.fault(("limits", "threads"), cause)


@contextmanager
def pool_of(address: str | None, workers: int | None, tell: Callable[[str], None]) -> Iterator["Pool"]:
    with ray_cluster(address) as cluster:
        from bellbench.cluster.pool import Pool  # imports Ray, which had to be set up first

        with closing(Pool(cluster, workers, tell)) as pool:
            if cluster.is_local and workers and workers > pool.cores:
                tell(f"Using {pool.cores} workers, not {workers}: each run gets a core of its own.")
            yield pool


def work_through(session: Session, pool: "Pool", watcher: Watcher) -> None:
    try:
        while len(session.backlog):
            pool.step([session])
            session.record.write_if_due()
            watcher.running(session, pool.size)
    finally:
        session.record.write()


def try_report(folder: ResultsFolder, tell: Callable[[str], None]) -> None:
    """The rows are the result, and they are safe: no fault of the report may fail a campaign."""
    try:
        write_report(folder)
    except Exception as error:
        with suppress(OSError):
            folder.report_path.unlink()  # an older one would pass for this
        tell(f"The report could not be written: {error}\nNo result is lost. Try `bellbench report` later.")


def run_campaign(
    grid: Grid,
    out: Path,
    watcher: Watcher,
    address: str | None = None,
    workers: int | None = None,
    retry_failed: bool = False,
) -> Finished:
    check_cluster(grid, address)
    with open_session(grid, out, retry_failed) as session, ExitStack() as stack:
        store = tracking_of(grid.file)
        mirror = stack.enter_context(Mirror(out, store)) if store else None
        if len(session.backlog):
            watcher.tell(f"{len(session.backlog):,} of {len(grid.cells):,} runs to do. Results go to {out}.")
            with pool_of(address, workers, watcher.tell) as pool:
                work_through(session, pool, watcher)
        try_report(session.record.folder, watcher.tell)
        if mirror:
            mirror.finish(lambda: watcher.mirroring(mirror))
    return Finished(session.record.folder, session.finished, mirror)
