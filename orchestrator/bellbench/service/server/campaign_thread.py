"""The thread that sees one campaign through, from its grid to its last MLflow run."""

import logging
import threading
from collections import Counter
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from typing import Any

from bellbench.campaign.grid import Grid
from bellbench.cluster.session import cells_to_do
from bellbench.mirror.handle import Mirror
from bellbench.mirror.settings import runs_page
from bellbench.results.writer import Record
from bellbench.service.server.admission import admit
from bellbench.service.server.dispatcher import Dispatcher, Progress, ServedSession
from bellbench.service.server.policy import Policy
from bellbench.service.server.submission import Submission, as_sent
from bellbench.service.status import State
from bellbench.supervision.provenance import own_commit
from bellbench_solvers.core.errors import InputError

log = logging.getLogger(__name__)
# A mirror is a process of some 200 MB. Campaigns beyond the first few get theirs after their last run.
_live_mirrors, _late_mirrors = threading.Semaphore(8), threading.Semaphore(4)


class _Abandoned(Exception):
    pass


class Attempt(threading.Thread):
    def __init__(
        self,
        submission: Submission,
        policy: Policy,
        dispatcher: Dispatcher,
        grid: Grid | None,
        previous: "Attempt | None",
    ) -> None:
        super().__init__(daemon=True)
        self._submission, self._policy, self._dispatcher = submission, policy, dispatcher
        self._grid, self._previous = grid, previous
        self._mirror: Mirror | None = None
        self._no_more_runs = threading.Event()
        self._abandoned = False
        self._writing_rows = threading.Lock()

    def cancel(self) -> None:
        """Stops its runs. MLflow still gets the rows so far."""
        self._no_more_runs.set()

    def await_last_row(self) -> None:
        with self._writing_rows:
            pass

    def abandon(self) -> None:
        """Stops at once, and leaves the campaign's state to whoever comes next."""
        self._abandoned = True
        self.cancel()

    def run(self) -> None:
        if self._previous:
            self._previous.join()
        try:
            self._end("finished", self._see_through())
        except _Abandoned:
            pass
        except Exception as error:
            expected = isinstance(error, InputError | OSError)
            log.error("%s: %s", self._submission.status.id, error, exc_info=not expected)
            self._end("failed", as_sent(error if expected else repr(error), self._submission.path))
        finally:
            self._grid = self._previous = None

    def _see_through(self) -> str | None:
        """Returns what MLflow lacks."""
        self._go_on()
        grid = self._grid or admit(self._submission.campaign_path, self._policy)
        store = grid.file.campaign.mlflow
        with ExitStack() as stack:
            with self._writing_rows, self._open_session(grid) as session:
                if store and _live_mirrors.acquire(blocking=False):
                    stack.callback(_live_mirrors.release)
                    self._mirror = stack.enter_context(Mirror(self._submission.results.path, store))
                self._do_runs(grid, session)
            self._go_on()
            if store and not self._mirror:
                stack.enter_context(_late_mirrors)
                self._mirror = stack.enter_context(Mirror(self._submission.results.path, store))
            return self._finish_mirror(self._mirror) if self._mirror else None

    def _open_session(self, grid: Grid) -> ServedSession:
        """Unlike `run`, it asks git nothing about the campaign's folder: git would obey files sent there."""
        self._go_on()
        with ExitStack() as on_failure:
            record = Record(self._submission.results.path, grid)
            on_failure.callback(record.close)
            cells = cells_to_do(grid, record.folder.statuses(), self._submission.retry_failed)
            on_failure.pop_all()
        return ServedSession(record, cells, own_commit())

    def _do_runs(self, grid: Grid, session: ServedSession) -> None:
        statuses = session.record.folder.statuses()
        kept = Counter(statuses[cell.id] for cell in grid.cells if cell not in session.backlog)
        self._show(planned=len(grid.cells), counts=dict(kept))
        show = partial(self._show_progress, session, kept)
        try:
            self._dispatcher.work_through(session, self._no_more_runs, show)
            session.record.write()
        finally:
            self._submission.show(counts=self._submission.count_rows(), running=0, seconds_left=None)

    def _show_progress(self, session: ServedSession, kept: Counter[str], progress: Progress) -> None:
        self._show(
            state="running" if progress.running or session.finished else self._submission.status.state,
            counts=dict(kept + session.finished),
            running=progress.running,
            seconds_left=None if progress.hindrance else round(progress.seconds_left, 1),
            message=progress.hindrance,
            mlflow_url=self._mlflow_url(),
        )

    def _finish_mirror(self, mirror: Mirror) -> str | None:
        self._show(state="running", message="Filling MLflow.")
        mirror.finish(self._go_on)
        return None if mirror.done else f"MLflow is behind ({mirror.error}). Resume it to try again."

    def _mlflow_url(self) -> str | None:
        mirror, policy = self._mirror, self._policy
        if mirror and mirror.experiment_id and mirror.uri == policy.mlflow and policy.mlflow_url:
            return runs_page(policy.mlflow_url, mirror.experiment_id)
        return (mirror and mirror.page) or self._submission.status.mlflow_url

    def _go_on(self) -> None:
        if self._abandoned:
            raise _Abandoned

    def _show(self, **changes: Any) -> None:
        with self._submission.lock:
            if not self._no_more_runs.is_set():
                self._submission.show(**changes)

    def _end(self, state: State, message: str | None) -> None:
        with self._submission.lock:
            if self._abandoned:
                return
            changes = {
                "message": message,
                "running": 0,
                "seconds_left": None,
                "mlflow_url": self._mlflow_url(),
            }
            ending = {} if self._no_more_runs.is_set() else {"state": state, "ended_at": datetime.now(UTC)}
            try:
                self._submission.save(**changes, **ending)
            except OSError:  # a full disk; the next start takes the campaign up again
                self._submission.show(**changes, **ending)
