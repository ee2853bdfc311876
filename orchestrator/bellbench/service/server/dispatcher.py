"""The one thread that talks to Ray. It steps the pool through the sessions that other threads hand it."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from bellbench.campaign.grid import Cell
from bellbench.cluster.session import Session
from bellbench.results.rows import Result
from bellbench.supervision.job import Job
from bellbench_solvers.core.errors import InputError

if TYPE_CHECKING:
    from bellbench.cluster.pool import Pool

UPDATE_EVERY_SECONDS = 0.2
log = logging.getLogger(__name__)


class IsolatedSession(Session):
    """Keeps a failure to itself, so that it ends no other campaign."""

    failure: Exception | None = None

    def job(self, cell: Cell) -> Job:
        try:
            return super().job(cell)
        except (OSError, ValueError) as error:  # the plan to start from is damaged
            self.failure = error
            return Job(cell.case.problem, cell.variant.params, cell.seed, cell.variant.limits)

    def finish(self, cell: Cell, result: Result) -> None:
        try:
            if not self.failure:
                super().finish(cell, result)
        except Exception as error:
            self.failure = error


class Progress(NamedTuple):
    running: int
    seconds_left: float
    blocked_reason: str | None


@dataclass(eq=False)
class _Assignment:
    session: IsolatedSession
    stop: threading.Event
    update_status: Callable[[Progress], None]
    ended: threading.Event = field(default_factory=threading.Event)


class Dispatcher:
    def __init__(self) -> None:
        self.cpus = self.workers = 0
        self._assignments: tuple[_Assignment, ...] = ()
        self._lock = threading.Lock()
        self._closed = False
        self._cluster_error: str | None = None  # why no worker is there
        self._updated_at = 0.0

    def run_session(
        self, session: IsolatedSession, stop: threading.Event, update_status: Callable[[Progress], None]
    ) -> None:
        """Returns when no run is left, `stop` is set, or the service ends."""
        assignment = _Assignment(session, stop, update_status)
        with self._lock:
            if self._closed:
                return
            self._assignments += (assignment,)
        assignment.ended.wait()
        if session.failure:
            raise session.failure

    def serve(self, pool: "Pool") -> NoReturn:
        while True:
            assignments = self._assignments
            self._step(pool, [each.session for each in assignments if not each.stop.is_set()])
            for assignment in assignments:
                self._flush_and_retire(pool, assignment)
            if time.monotonic() - self._updated_at > UPDATE_EVERY_SECONDS:
                self._update_status(pool)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for assignment in self._assignments:
            self._end(assignment)

    def _step(self, pool: "Pool", sessions: list[IsolatedSession]) -> None:
        """Campaigns outlast a cluster without working nodes, since its operator can mend it."""
        try:
            pool.step(sessions)
        except InputError as error:
            if self._cluster_error != str(error):
                log.warning(error)
            self._cluster_error = str(error)
        if not sessions or any(map(pool.running, sessions)):
            self._cluster_error = None

    def _flush_and_retire(self, pool: "Pool", assignment: _Assignment) -> None:
        session = assignment.session
        try:
            session.writer.write_if_due()
        except Exception as error:
            session.failure = error
        if session.failure or assignment.stop.is_set() or not len(session.backlog):
            pool.drop(session)
            self._end(assignment)

    def _end(self, assignment: _Assignment) -> None:
        assignment.ended.set()
        with self._lock:
            self._assignments = tuple(other for other in self._assignments if other is not assignment)

    def _update_status(self, pool: "Pool") -> None:
        self.cpus, self.workers, self._updated_at = pool.cpus, pool.size, time.monotonic()
        for assignment in self._assignments:
            running = pool.running(assignment.session)
            seconds_left = assignment.session.seconds_left(running)
            reason = self._cluster_error or pool.blocked_reason(assignment.session)
            assignment.update_status(Progress(running, seconds_left, reason))
