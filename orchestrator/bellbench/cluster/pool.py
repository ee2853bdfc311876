"""Keeps Ray actors busy with the runs of one or more campaigns."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import ray
from ray.exceptions import RayError

from bellbench import __version__
from bellbench.campaign.grid import Cell
from bellbench.cluster.actors import Actor, Crew
from bellbench.cluster.connection import Cluster
from bellbench.cluster.fair_share import Shares
from bellbench.cluster.nodes import Nodes
from bellbench.cluster.session import Session
from bellbench.supervision.supervisor import SAY_COMPILING_AFTER, compiling_notice
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.words import counted

MAX_FAILED_STARTS = 10
MAX_SHARED_BYTES = 250 * 2**20
SAY_WAITING_AFTER = 30.0
RELEASE_IDLE_AFTER = 10.0


class Pool:
    def __init__(self, cluster: Cluster, workers: int | None, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._nodes = Nodes(cluster.is_local, tell)
        self._crew = Crew(cluster, self._nodes, workers)
        self._shares = Shares()
        self._shared: dict[str, tuple[Any, int]] = {}
        self._warm: dict[str | None, set[str]] = defaultdict(set)  # programs compiled, by node
        self._failed_starts = 0
        self._said: set[str] = set()
        self._last_busy = time.monotonic()

    @property
    def size(self) -> int:
        """Actors that have their cores."""
        return len(self._crew.placed)

    @property
    def cores(self) -> int:
        return sum(self._nodes.cores.values())

    def running(self, session: Session) -> int:
        return len(self._working_for(session))

    def hindrance(self, session: Session) -> str | None:
        """Why some of a session's runs cannot start on the cluster as it is."""
        threads = session.backlog.next_threads()
        if threads is None or threads <= self._nodes.widest:
            return None
        return " ".join([_waiting_notice(threads), *self._nodes.refusals.values()])

    def step(self, sessions: Sequence[Session], seconds: float = 0.1) -> None:
        """Hands out runs, waits up to `seconds` for answers, and gives them to their sessions."""
        self._nodes.refresh()
        self._assign(sessions)
        awaited = {actor.answer: actor for actor in self._crew.placed + self._crew.requested if actor.answer}
        if not awaited:
            time.sleep(seconds)
        elif ray.wait(list(awaited), timeout=seconds)[0]:
            for answer in ray.wait(list(awaited), num_returns=len(awaited), timeout=0)[0]:
                self._receive(awaited[answer])
            self._assign(sessions)
        self._explain_delays()
        if self._nodes.all_refused and any(len(session.backlog) for session in sessions):
            raise InputError(*self._nodes.refusals.values(), "No other worker is left.")

    def drop(self, session: Session) -> None:
        """Kills a session's runs that are under way. They get no row."""
        for actor in self._working_for(session):
            self._release(actor)
            self._crew.remove([actor])

    def close(self) -> None:
        self._crew.remove(self._crew.requested + self._crew.placed)

    def _working_for(self, session: Session) -> list[Actor]:
        return [actor for actor in self._crew.placed if actor.task and actor.task[0] is session]

    def _assign(self, sessions: Sequence[Session]) -> None:
        for actor in self._crew.idle:
            self._find_use(actor, self._waiting(sessions))
        runs = sum((session.backlog.ready_by_threads for session in sessions), Counter[int]())
        self._crew.request(runs, next(iter(self._waiting(sessions).values()), None))

    def _waiting(self, sessions: Sequence[Session]) -> dict[Session, int]:
        """Those with a run that some node is wide enough for, the neediest first, with that run's width."""
        widest = self._nodes.widest
        by_need = self._shares.by_need(sessions)
        return {session: width for session in by_need if (width := session.backlog.next_threads(widest))}

    def _find_use(self, actor: Actor, waiting: dict[Session, int]) -> None:
        first = next(iter(waiting.values()), actor.threads)
        if actor.node in self._nodes.cores and waiting:
            fitting = [session for session, threads in waiting.items() if threads == actor.threads]
            if first != actor.threads and (not fitting or self._crew.is_in_the_way(actor, first)):
                self._crew.make_way(actor, first)
            else:
                self._employ(actor, fitting)
        elif actor.node in self._nodes.refusals or time.monotonic() - actor.since > RELEASE_IDLE_AFTER:
            self._crew.remove([actor])

    def _employ(self, actor: Actor, sessions: list[Session]) -> None:
        neighbours = (other for other in self._crew.placed if other.warming and other.node == actor.node)
        being_compiled = {other.task[1].variant.program.key for other in neighbours if other.task}
        for session in sessions:
            if cell := session.backlog.take(actor.threads, being_compiled):
                self._shares.take(session, actor.threads)
                actor.task, actor.since = (session, cell), time.monotonic()
                self._send(actor, session, cell)
                return

    def _release(self, actor: Actor) -> tuple[Session, Cell]:
        assert actor.task
        task, now = actor.task, time.monotonic()
        self._shares.give_back(task[0], actor.threads, now - actor.since)
        actor.task, actor.since = None, now
        return task

    def _send(self, actor: Actor, session: Session, cell: Cell) -> None:
        program = cell.variant.program
        size = sum(map(len, program.files.values()))
        shared_program = self._share(program.key, program, size) if size > 2**16 else program
        actor.warming = program.kind != "command" and program.key not in self._warm[actor.node]
        if actor.warming:
            actor.answer = actor.handle.warm_up.remote(shared_program, session.job(cell))
        else:
            instance = self._share(cell.case.id, cell.case.packed, len(cell.case.packed))
            actor.answer = actor.handle.run.remote(shared_program, session.job(cell), instance)

    def _share(self, key: str, value: Any, size: int) -> Any:
        """Puts a value into Ray's object store, from where it travels to each node once."""
        if key not in self._shared:
            while self._shared and size + sum(held for _, held in self._shared.values()) > MAX_SHARED_BYTES:
                del self._shared[next(iter(self._shared))]
            self._shared[key] = ray.put(value), size
        return self._shared[key][0]

    def _receive(self, actor: Actor) -> None:
        answer, actor.answer = actor.answer, None
        try:
            value = ray.get(answer)
        except RayError as error:
            self._lose(actor, " ".join(str(error).split())[-500:])
            return
        if actor.task is None:
            self._failed_starts = 0
            self._crew.welcome(actor, value)
        elif actor.warming:
            self._warm[actor.node].add(actor.task[1].variant.program.key)
            self._send(actor, *actor.task)
        else:
            session, cell = self._release(actor)
            session.finish(cell, value)

    def _lose(self, actor: Actor, cause: str) -> None:
        if actor.task:
            session, cell = self._release(actor)
            # Its idle neighbours may have gone with it, and each would cost the run one of its attempts.
            self._crew.remove(other for other in self._crew.idle if other.node == actor.node)
            session.lose(cell, cause)
            return
        self._crew.remove([actor])
        self._failed_starts += bool(self._nodes.cores)  # until a node is accepted, its refusal says more
        if self._failed_starts >= MAX_FAILED_STARTS + self.size + len(self._crew.requested):
            self._failed_starts = 0
            raise InputError(f"Workers do not start. Is bellbench {__version__} whole? Ray says: {cause}")

    def _explain_delays(self) -> None:
        now = time.monotonic()
        for actor in self._crew.placed:
            if actor.task and actor.warming and now - actor.since > SAY_COMPILING_AFTER:
                self._say(compiling_notice(actor.task[1].variant.program))
        if self.size or not self._crew.requested:
            self._last_busy = now
        elif now - self._last_busy > SAY_WAITING_AFTER:
            self._say(_waiting_notice(self._crew.requested[0].threads))

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._tell(message)


def _waiting_notice(threads: int) -> str:
    return f"Waiting for a Ray node with {counted(threads, 'free core')}."
