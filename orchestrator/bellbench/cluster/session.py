"""One campaign under way: its backlog of runs, their retries, and the writer that takes their results."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Self

from bellbench.campaign.grid import Cell, Grid
from bellbench.campaign.variants import Variant
from bellbench.cluster.backlog import Backlog
from bellbench.results.rows import Result, progress_rows, run_row
from bellbench.results.schema import FAILED_STATUSES
from bellbench.results.writer import ResultsWriter
from bellbench.supervision.job import Job
from bellbench_solvers.core.referee import Outcome
from bellbench_solvers.core.run import DEFAULT_SECONDS

MAX_ATTEMPTS = 3


def cells_to_do(grid: Grid, statuses: dict[str, str], retry_failed: bool) -> list[Cell]:
    """Those with no row; on request the failed ones; and those that start from any of these."""
    to_do: dict[str | None, Cell] = {}
    for cell in grid.cells:
        status = statuses.get(cell.id)
        if status is None or (retry_failed and status in FAILED_STATUSES) or cell.start_id in to_do:
            to_do[cell.id] = cell
    return list(to_do.values())


class Session:
    def __init__(self, writer: ResultsWriter, cells: Iterable[Cell], git_commit: str | None = None) -> None:
        self.writer = writer
        self.backlog = Backlog()
        self.finished: Counter[str] = Counter()  # by status
        self._git_commit = git_commit
        self._lost_attempts: Counter[str] = Counter()
        self._left: Counter[Variant] = Counter()
        self._spent: dict[Variant, tuple[float, int]] = {}
        self.add(cells)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.writer.close()

    def add(self, cells: Iterable[Cell]) -> None:
        cells = list(cells)
        self.backlog.add(cells)
        self._left.update(cell.variant for cell in cells)

    def job(self, cell: Cell) -> Job:
        start = self.writer.folder.plan(cell.start_id) if cell.start_id else None
        return Job(cell.case.problem, cell.variant.params, cell.seed, cell.variant.limits, start)

    def finish(self, cell: Cell, result: Result) -> None:
        outcome = result.outcome
        if cell.start_id and not self.writer.folder.plan_path(cell.start_id).exists():
            message = f"The run that it starts from left no plan. {outcome.message or ''}".strip()
            result = replace(result, outcome=replace(outcome, message=message))
        row = run_row(cell, result, self._git_commit)
        self.writer.add(row, progress_rows(cell.id, outcome), outcome.plan, result.log)
        self.backlog.finish(cell)
        self.finished[outcome.status] += 1
        self._left[cell.variant] -= 1
        seconds, runs = self._spent.get(cell.variant, (0.0, 0))
        self._spent[cell.variant] = seconds + outcome.runtime, runs + 1

    def retry_or_fail(self, cell: Cell, cause: str) -> None:
        """Its actor or node has gone. The run itself may be the reason, so it is not tried for ever."""
        self._lost_attempts[cell.id] += 1
        if self._lost_attempts[cell.id] < MAX_ATTEMPTS:
            self.backlog.enqueue(cell)
        else:
            message = f"Its worker was lost {MAX_ATTEMPTS} times. Ray says: {cause}"
            self.finish(cell, Result(Outcome("crashed", 0.0, message), {}))

    def seconds_left(self, workers: int) -> float:
        """By each variant's mean runtime so far, or else the time that it was given."""
        work = 0.0
        for variant, left in self._left.items():
            seconds, runs = self._spent.get(variant, (variant.limits.time or DEFAULT_SECONDS, 1))
            work += left * (seconds / runs + 0.01)
        return work / max(1, min(workers, len(self.backlog)))
