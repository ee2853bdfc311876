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

SHOW_EVERY_SECONDS = 0.2
log = logging.getLogger(__name__)


class ServedSession(Session):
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
    hindrance: str | None


@dataclass(eq=False)
class _Order:
    session: ServedSession
    stop: threading.Event
    show: Callable[[Progress], None]
    ended: threading.Event = field(default_factory=threading.Event)


class Dispatcher:
    def __init__(self) -> None:
        self.cores = self.workers = 0
        self._orders: tuple[_Order, ...] = ()
        self._lock = threading.Lock()
        self._closed = False
        self._trouble: str | None = None  # why no worker is there
        self._shown_at = 0.0

    def work_through(
        self, session: ServedSession, stop: threading.Event, show: Callable[[Progress], None]
    ) -> None:
        """Returns when no run is left, `stop` is set, or the service ends."""
        order = _Order(session, stop, show)
        with self._lock:
            if self._closed:
                return
            self._orders += (order,)
        order.ended.wait()
        if session.failure:
            raise session.failure

    def serve(self, pool: "Pool") -> NoReturn:
        while True:
            orders = self._orders
            self._step(pool, [order.session for order in orders if not order.stop.is_set()])
            for order in orders:
                self._tend(pool, order)
            if time.monotonic() - self._shown_at > SHOW_EVERY_SECONDS:
                self._show(pool)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for order in self._orders:
            self._end(order)

    def _step(self, pool: "Pool", sessions: list[ServedSession]) -> None:
        """Campaigns outlast a cluster without sound workers, since its operator can mend it."""
        try:
            pool.step(sessions)
        except InputError as error:
            if self._trouble != str(error):
                log.warning(error)
            self._trouble = str(error)
        if not sessions or any(map(pool.running, sessions)):
            self._trouble = None

    def _tend(self, pool: "Pool", order: _Order) -> None:
        session = order.session
        try:
            session.record.write_if_due()
        except Exception as error:
            session.failure = error
        if session.failure or order.stop.is_set() or not len(session.backlog):
            pool.drop(session)
            self._end(order)

    def _end(self, order: _Order) -> None:
        order.ended.set()
        with self._lock:
            self._orders = tuple(other for other in self._orders if other is not order)

    def _show(self, pool: "Pool") -> None:
        self.cores, self.workers, self._shown_at = pool.cores, pool.size, time.monotonic()
        for order in self._orders:
            running = pool.running(order.session)
            seconds_left = order.session.seconds_left(running)
            order.show(Progress(running, seconds_left, self._trouble or pool.hindrance(order.session)))
