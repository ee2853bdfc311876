"""The thread that runs one campaign, from its grid to its last MLflow run. A resume starts a new one."""

import logging
import threading
from collections import Counter
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from typing import Any

from bellbench.campaign.grid import Grid
from bellbench.cluster.session import cells_to_do
from bellbench.gaps import current_gaps
from bellbench.mirror.handle import Mirror
from bellbench.mirror.settings import runs_page
from bellbench.results.writer import ResultsWriter
from bellbench.service.server.admission import admit
from bellbench.service.server.dispatcher import Dispatcher, IsolatedSession, Progress
from bellbench.service.server.policy import Policy
from bellbench.service.server.submission import Submission, hide_server_paths
from bellbench.service.status import State
from bellbench.supervision.provenance import bellbench_commit
from bellbench_solvers.core.errors import InputError

log = logging.getLogger(__name__)
# A mirror is a process of some 200 MB. Campaigns beyond the first few get theirs after their last run.
_live_mirrors, _late_mirrors = threading.Semaphore(8), threading.Semaphore(4)


class _Abandoned(Exception):
    pass


class CampaignThread(threading.Thread):
    def __init__(
        self,
        submission: Submission,
        policy: Policy,
        dispatcher: Dispatcher,
        grid: Grid | None,
        previous: "CampaignThread | None",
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
            self._end("finished", self._run_campaign())
        except _Abandoned:
            pass
        except Exception as error:
            expected = isinstance(error, InputError | OSError)
            log.error("%s: %s", self._submission.status.id, error, exc_info=not expected)
            self._end("failed", hide_server_paths(error if expected else repr(error), self._submission.path))
        finally:
            self._grid = self._previous = None

    def _run_campaign(self) -> str | None:
        """Returns what MLflow lacks."""
        self._raise_if_abandoned()
        grid = self._grid or admit(self._submission.campaign_path, self._policy)
        store = grid.file.campaign.mlflow
        with ExitStack() as stack:
            with self._writing_rows, self._open_session(grid) as session:
                if store and _live_mirrors.acquire(blocking=False):
                    stack.callback(_live_mirrors.release)
                    self._mirror = stack.enter_context(Mirror(self._submission.results.path, store))
                self._do_runs(grid, session)
            self._raise_if_abandoned()
            if store and not self._mirror:
                stack.enter_context(_late_mirrors)
                self._mirror = stack.enter_context(Mirror(self._submission.results.path, store))
            return self._finish_mirror(self._mirror) if self._mirror else None

    def _open_session(self, grid: Grid) -> IsolatedSession:
        """Unlike `run`, it asks git nothing about the campaign's folder: git would obey files sent there."""
        self._raise_if_abandoned()
        with ExitStack() as on_failure:
            writer = ResultsWriter(self._submission.results.path, grid, current_gaps)
            on_failure.callback(writer.close)
            cells = cells_to_do(grid, writer.folder.statuses(), self._submission.retry_failed)
            on_failure.pop_all()
        return IsolatedSession(writer, cells, bellbench_commit())

    def _do_runs(self, grid: Grid, session: IsolatedSession) -> None:
        statuses = session.writer.folder.statuses()
        kept = Counter(statuses[cell.id] for cell in grid.cells if cell not in session.backlog)
        self._update_status(planned=len(grid.cells), counts=dict(kept))
        update_status = partial(self._update_progress, session, kept)
        try:
            self._dispatcher.run_session(session, self._no_more_runs, update_status)
            session.writer.write()
        finally:
            self._submission.update_status(counts=self._submission.count_rows(), running=0, seconds_left=None)

    def _update_progress(self, session: IsolatedSession, kept: Counter[str], progress: Progress) -> None:
        self._update_status(
            state="running" if progress.running or session.finished else self._submission.status.state,
            counts=dict(kept + session.finished),
            running=progress.running,
            seconds_left=None if progress.blocked_reason else round(progress.seconds_left, 1),
            message=progress.blocked_reason,
            mlflow_url=self._mlflow_url(),
        )

    def _finish_mirror(self, mirror: Mirror) -> str | None:
        self._update_status(state="running", message="Filling MLflow.")
        mirror.finish(self._raise_if_abandoned)
        return None if mirror.done else f"MLflow is behind ({mirror.error}). Resume it to try again."

    def _mlflow_url(self) -> str | None:
        mirror, policy = self._mirror, self._policy
        if mirror and mirror.experiment_id and mirror.uri == policy.mlflow and policy.mlflow_url:
            return runs_page(policy.mlflow_url, mirror.experiment_id)
        return (mirror and mirror.page) or self._submission.status.mlflow_url

    def _raise_if_abandoned(self) -> None:
        if self._abandoned:
            raise _Abandoned

    def _update_status(self, **changes: Any) -> None:
        with self._submission.lock:
            if not self._no_more_runs.is_set():
                self._submission.update_status(**changes)

    def _end(self, state: State, message: str | None) -> None:
        with self._submission.lock:
            if self._abandoned:
                return
            url = self._mlflow_url()
            changes = {"message": message, "running": 0, "seconds_left": None, "mlflow_url": url}
            ending = {} if self._no_more_runs.is_set() else {"state": state, "ended_at": datetime.now(UTC)}
            try:
                self._submission.save(**changes, **ending)
            except OSError:  # a full disk; the next start takes the campaign up again
                self._submission.update_status(**changes, **ending)
