"""Keeps Ray actors busy with the runs of one or more campaigns.

An actor reserves as many CPUs as its runs have threads, and does one run at a time. The pool has no thread
of its own: the driver calls `step` in a loop, which gives each idle actor a run, waits briefly on the pending
calls and passes results to their sessions. Before a solver's first run on a node, one actor compiles it
there (`warm_up`). If an actor dies, its run goes back to its session to be retried.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import ray
from ray.exceptions import RayError

from bellbench import __version__
from bellbench.campaign.grid import Cell
from bellbench.cluster.actors import Actor, ActorSet
from bellbench.cluster.connection import Cluster
from bellbench.cluster.fair_share import FairShare
from bellbench.cluster.nodes import Nodes
from bellbench.cluster.session import Session
from bellbench.supervision.interrupts import uninterrupted
from bellbench.supervision.supervisor import COMPILING_NOTICE_SECONDS, compiling_notice
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.words import counted

MAX_FAILED_STARTS = 10
MAX_STORED_BYTES = 250 * 2**20
WAITING_NOTICE_SECONDS = 30.0
MAX_IDLE_SECONDS = 10.0
MAX_NAMED = 2


class Pool:
    def __init__(self, cluster: Cluster, workers: int | None, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._nodes = Nodes(cluster.is_local, notify)
        self._actors = ActorSet(cluster, self._nodes, workers)
        self._fair_share = FairShare()
        self._stored: dict[str, tuple[Any, int]] = {}
        self._warm: dict[str | None, set[str]] = defaultdict(set)  # programs compiled, by node
        self._failed_starts = 0
        self._notified: set[str] = set()
        self._last_busy = time.monotonic()

    @property
    def size(self) -> int:
        """Actors that have their CPUs."""
        return len(self._actors.placed)

    @property
    def cpus(self) -> int:
        return sum(self._nodes.cpus.values())

    @property
    def activity(self) -> str:
        """What the first few actors are busy with, in words."""
        doing = []
        for actor in self._actors.placed:
            if actor.task:
                variant, case = actor.task[1].variant, actor.task[1].case
                compiling = f"compiling or loading {variant.program.name} for {variant.problem}"
                doing.append(compiling if actor.warming else f"running {variant.label} on {case.label}")
        more = f" and {len(doing) - MAX_NAMED:,} more" * (len(doing) > MAX_NAMED)
        return ", ".join(sorted(set(doing))[:MAX_NAMED]) + more or "waiting for a worker"

    def running(self, session: Session) -> int:
        return len(self._actors_of(session))

    def blocked_reason(self, session: Session) -> str | None:
        """Why some of a session's runs cannot start on the cluster as it is."""
        threads = session.backlog.next_threads()
        if threads is None or threads <= self._nodes.max_cpus:
            return None
        return " ".join([_waiting_notice(threads), *self._nodes.refusals.values()])

    def step(self, sessions: Sequence[Session], seconds: float = 0.1) -> None:
        """Hands out runs, waits up to `seconds` for results, and gives them to their sessions."""
        self._nodes.refresh()
        self._assign(sessions)
        awaited = {actor.ref: actor for actor in self._actors.placed + self._actors.requested if actor.ref}
        if not awaited:
            time.sleep(seconds)
        elif ray.wait(list(awaited), timeout=seconds)[0]:
            with uninterrupted():  # a run that has finished gets its row
                for ref in ray.wait(list(awaited), num_returns=len(awaited), timeout=0)[0]:
                    self._receive(awaited[ref])
            self._assign(sessions)
        self._report_delays()
        if self._nodes.all_refused and any(len(session.backlog) for session in sessions):
            raise InputError(*self._nodes.refusals.values(), "No other worker is left.")

    def drop(self, session: Session) -> None:
        """Kills a session's runs that are under way. They get no row."""
        for actor in self._actors_of(session):
            self._release(actor)
            self._actors.remove([actor])

    def close(self) -> None:
        self._actors.remove(self._actors.requested + self._actors.placed)

    def _actors_of(self, session: Session) -> list[Actor]:
        return [actor for actor in self._actors.placed if actor.task and actor.task[0] is session]

    def _assign(self, sessions: Sequence[Session]) -> None:
        for actor in self._actors.idle:
            self._assign_or_release(actor, self._waiting(sessions))
        runs = sum((session.backlog.ready_by_threads for session in sessions), Counter[int]())
        self._actors.request(runs, next(iter(self._waiting(sessions).values()), None))

    def _waiting(self, sessions: Sequence[Session]) -> dict[Session, int]:
        """The sessions with a run that fits on some node, by priority, each with that run's threads."""
        max_cpus = self._nodes.max_cpus
        ordered = self._fair_share.by_priority(sessions)
        return {
            session: threads for session in ordered if (threads := session.backlog.next_threads(max_cpus))
        }

    def _assign_or_release(self, actor: Actor, waiting: dict[Session, int]) -> None:
        first = next(iter(waiting.values()), actor.threads)
        if actor.node in self._nodes.cpus and waiting:
            fitting = [session for session, threads in waiting.items() if threads == actor.threads]
            if first != actor.threads and (not fitting or self._actors.blocks(actor, first)):
                self._actors.evict(actor, first)
            else:
                self._start_run(actor, fitting)
        elif actor.node in self._nodes.refusals or time.monotonic() - actor.since > MAX_IDLE_SECONDS:
            self._actors.remove([actor])

    def _start_run(self, actor: Actor, sessions: list[Session]) -> None:
        same_node = (other for other in self._actors.placed if other.warming and other.node == actor.node)
        being_compiled = {other.task[1].variant.program.key for other in same_node if other.task}
        for session in sessions:
            if cell := session.backlog.take(actor.threads, being_compiled):
                self._fair_share.acquire(session, actor.threads)
                actor.task, actor.since = (session, cell), time.monotonic()
                self._send(actor, session, cell)
                return

    def _release(self, actor: Actor) -> tuple[Session, Cell]:
        assert actor.task
        task, now = actor.task, time.monotonic()
        self._fair_share.release(task[0], actor.threads, now - actor.since)
        actor.task, actor.since = None, now
        return task

    def _send(self, actor: Actor, session: Session, cell: Cell) -> None:
        program = cell.variant.program
        size = sum(map(len, program.files.values()))
        program_ref = self._put(program.key, program, size) if size > 2**16 else program
        actor.warming = program.kind != "command" and program.key not in self._warm[actor.node]
        if actor.warming:
            actor.ref = actor.handle.warm_up.remote(program_ref, session.job(cell))
        else:
            instance = self._put(cell.case.id, cell.case.packed, len(cell.case.packed))
            actor.ref = actor.handle.run.remote(program_ref, session.job(cell), instance)

    def _put(self, key: str, value: Any, size: int) -> Any:
        """Puts a value into Ray's object store, from where it travels to each node once."""
        if key not in self._stored:
            while self._stored and size + sum(held for _, held in self._stored.values()) > MAX_STORED_BYTES:
                del self._stored[next(iter(self._stored))]
            self._stored[key] = ray.put(value), size
        return self._stored[key][0]

    def _receive(self, actor: Actor) -> None:
        ref, actor.ref = actor.ref, None
        try:
            value = ray.get(ref)
        except RayError as error:
            self._on_actor_died(actor, " ".join(str(error).split())[-500:])
            return
        if actor.task is None:
            self._failed_starts = 0
            self._actors.mark_placed(actor, value)
        elif actor.warming:
            self._warm[actor.node].add(actor.task[1].variant.program.key)
            for warning in value:
                self._notify_once(warning)
            self._send(actor, *actor.task)
        else:
            session, cell = self._release(actor)
            session.finish(cell, value)

    def _on_actor_died(self, actor: Actor, cause: str) -> None:
        if actor.task:
            session, cell = self._release(actor)
            # Idle actors on its node may be dead too, and each would cost the run one of its attempts.
            self._actors.remove(other for other in self._actors.idle if other.node == actor.node)
            session.retry_or_fail(cell, cause)
            return
        self._actors.remove([actor])
        self._failed_starts += bool(self._nodes.cpus)  # until a node is accepted, its refusal says more
        if self._failed_starts >= MAX_FAILED_STARTS + self.size + len(self._actors.requested):
            self._failed_starts = 0
            raise InputError(f"Workers do not start. Is bellbench {__version__} whole? Ray says: {cause}")

    def _report_delays(self) -> None:
        now = time.monotonic()
        for actor in self._actors.placed:
            if actor.task and actor.warming and now - actor.since > COMPILING_NOTICE_SECONDS:
                self._notify_once(compiling_notice(actor.task[1].variant.program))
        if self.size or not self._actors.requested:
            self._last_busy = now
        elif now - self._last_busy > WAITING_NOTICE_SECONDS:
            self._notify_once(_waiting_notice(self._actors.requested[0].threads))

    def _notify_once(self, message: str) -> None:
        if message not in self._notified:
            self._notified.add(message)
            self._notify(message)


def _waiting_notice(threads: int) -> str:
    return f"Waiting for a Ray node with {counted(threads, 'free core')}."
