"""Keeps Ray actors busy with the runs of one or more campaigns."""

import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import ray
from ray.exceptions import RayError

from bellbench import __version__
from bellbench.orchestrator.campaign.grid import Cell
from bellbench.orchestrator.execution.actor import Worker
from bellbench.orchestrator.execution.cluster import Cluster
from bellbench.orchestrator.execution.session import Session
from bellbench.orchestrator.execution.supervisor import SAY_COMPILING_AFTER, compiling_notice
from bellbench.solvers.core.errors import InputError

SPARE_REQUESTS = (
    32  # actors asked for beyond a cluster's cores: what its autoscaler sees, and new nodes take up
)
MOST_FAILED_STARTS = 10
MOST_SHARED_BYTES = 250 * 2**20
SAY_WAITING_AFTER = 30.0
RELEASE_IDLE_AFTER = 10.0


@dataclass(eq=False)
class _Actor:
    handle: Any
    threads: int
    node: str | None = None  # None until Ray has placed it
    task: tuple[Session, Cell] | None = None
    warming_since: float | None = None
    idle_since: float = 0.0


class Pool:
    def __init__(self, cluster: Cluster, workers: int | None, tell: Callable[[str], None]) -> None:
        self._cluster, self._most_actors, self._tell = cluster, workers, tell
        self._actors: list[_Actor] = []
        self._awaited: dict[Any, _Actor] = {}
        self._shared: dict[str, tuple[Any, int]] = {}
        self._warm: dict[str | None, set[str]] = defaultdict(set)  # programs compiled, by node
        self._refused_nodes: dict[str, str] = {}
        self._failed_starts = 0
        self._said: set[str] = set()
        self._last_busy = time.monotonic()
        self._nodes: dict[str, float] = {}
        self._nodes_read_at = -float("inf")

    @property
    def size(self) -> int:
        """Actors that have their cores."""
        return sum(actor.node is not None for actor in self._actors)

    @property
    def cores(self) -> int:
        return int(sum(self._cores_by_node().values()))

    def running(self, session: Session) -> int:
        return sum(actor.task is not None and actor.task[0] is session for actor in self._actors)

    def step(self, sessions: Sequence[Session], seconds: float = 0.1) -> None:
        """Hands out runs, waits up to `seconds` for answers, and gives them to their sessions."""
        self._assign(sessions)
        if not self._awaited:
            time.sleep(seconds)
        elif ray.wait(list(self._awaited), timeout=seconds)[0]:
            for answer in ray.wait(list(self._awaited), num_returns=len(self._awaited), timeout=0)[0]:
                self._receive(answer)
            self._assign(sessions)
        self._explain_delays()

    def drop(self, session: Session) -> None:
        """Kills a session's runs that are under way. They get no row."""
        for actor in [actor for actor in self._actors if actor.task and actor.task[0] is session]:
            self._remove(actor)

    def close(self) -> None:
        for actor in list(self._actors):
            self._remove(actor)

    def _assign(self, sessions: Sequence[Session]) -> None:
        for actor in [actor for actor in self._actors if actor.node and not actor.task]:
            waiting = self._by_need(sessions)
            if waiting and waiting[0].backlog.next_threads() == actor.threads:
                self._employ(actor, waiting)
            elif waiting or time.monotonic() - actor.idle_since > RELEASE_IDLE_AFTER:
                self._remove(actor)
        self._request_actors(self._by_need(sessions))

    def _by_need(self, sessions: Sequence[Session]) -> list[Session]:
        """Those with a run to start. The one with the fewest cores goes first, then the one longest unserved."""
        cores: Counter[Session] = Counter()
        for actor in self._actors:
            if actor.task:
                cores[actor.task[0]] += actor.threads
        waiting = [session for session in sessions if session.backlog.next_threads()]
        return sorted(waiting, key=lambda session: (cores[session], session.last_served))

    def _employ(self, actor: _Actor, waiting: list[Session]) -> None:
        neighbours = (other for other in self._actors if other.node == actor.node and other.warming_since)
        being_compiled = {other.task[1].variant.program.key for other in neighbours if other.task}
        for session in waiting:
            if cell := session.backlog.take(actor.threads, being_compiled):
                session.last_served = time.monotonic()
                actor.task = session, cell
                self._send(actor, session, cell)
                return

    def _send(self, actor: _Actor, session: Session, cell: Cell) -> None:
        program = cell.variant.program
        size = sum(map(len, program.files.values()))
        shared_program = self._share(program.key, program, size) if size > 2**16 else program
        if program.kind != "command" and program.key not in self._warm[actor.node]:
            actor.warming_since = time.monotonic()
            answer = actor.handle.warm_up.remote(shared_program, session.job(cell))
        else:
            instance = self._share(cell.case.id, cell.case.packed, len(cell.case.packed))
            answer = actor.handle.run.remote(shared_program, session.job(cell), instance)
        self._awaited[answer] = actor

    def _share(self, key: str, value: Any, size: int) -> Any:
        """Puts a value into Ray's object store, from where it travels to each node once."""
        if key not in self._shared:
            while self._shared and size + sum(held for _, held in self._shared.values()) > MOST_SHARED_BYTES:
                del self._shared[next(iter(self._shared))]
            self._shared[key] = ray.put(value), size
        return self._shared[key][0]

    def _receive(self, answer: Any) -> None:
        actor = self._awaited.pop(answer)
        try:
            value = ray.get(answer)
        except RayError as error:
            self._lose(actor, error)
            return
        if actor.task is None:
            self._welcome(actor, *value)
            return
        session, cell = actor.task
        if actor.warming_since:
            actor.warming_since = None
            self._warm[actor.node].add(cell.variant.program.key)
            self._send(actor, session, cell)
        else:
            actor.task, actor.idle_since = None, time.monotonic()
            session.finish(cell, value)

    def _welcome(self, actor: _Actor, node: str, machine: dict[str, str]) -> None:
        self._failed_starts = 0
        if machine["bellbench_version"] == __version__:
            actor.node, actor.idle_since = node, time.monotonic()
            return
        theirs = f"it has bellbench {machine['bellbench_version']}, and this is {__version__}"
        self._refused_nodes[node] = f"The worker {machine['host']} (node {node[:8]}) is refused: {theirs}."
        self._say(self._refused_nodes[node])
        self._remove(actor)

    def _lose(self, actor: _Actor, error: Exception) -> None:
        self._remove(actor)
        cause = " ".join(str(error).split())[-500:]
        if actor.task:
            actor.task[0].lose(actor.task[1], cause)
        elif (failed := self._failed_starts + 1) < MOST_FAILED_STARTS + len(self._actors):
            self._failed_starts = failed
        else:
            self._failed_starts = 0
            raise InputError(
                f"Workers do not start. Is bellbench {__version__} on every node? Ray says: {cause}"
            )

    def _request_actors(self, waiting: list[Session]) -> None:
        threads = (waiting[0].backlog.next_threads() or 1) if waiting else 0
        runs = sum(session.backlog.ready_by_threads[threads] for session in waiting)
        unplaced = [actor for actor in self._actors if actor.node is None]
        fitting = [actor for actor in unplaced if actor.threads == threads][:runs]
        for actor in unplaced:
            if actor not in fitting:
                self._remove(actor)
        idle = sum(not actor.task for actor in self._actors)
        if runs > idle:
            for _ in range(min(runs - idle, self._room(threads))):
                self._start_actor(threads)

    def _room(self, threads: int) -> int:
        """How many more actors of this width to ask for."""
        nodes = self._cores_by_node()
        if self._refused_nodes and not nodes:
            reasons, self._refused_nodes = self._refused_nodes.values(), {}
            self._nodes_read_at = -float("inf")
            raise InputError(*reasons, "No other worker is left.")
        free = int(sum(nodes.values())) - sum(actor.threads for actor in self._actors)
        room = free // threads + (0 if self._cluster.is_local else SPARE_REQUESTS)
        return min(room, self._most_actors - len(self._actors)) if self._most_actors else room

    def _cores_by_node(self) -> dict[str, float]:
        if time.monotonic() - self._nodes_read_at > 2:
            self._nodes = {
                node["NodeID"]: node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]
            }
            self._nodes_read_at = time.monotonic()
        return {
            node: cores for node, cores in self._nodes.items() if cores and node not in self._refused_nodes
        }

    def _start_actor(self, threads: int) -> None:
        avoid = {"ray.io/node-id": f"!in({','.join(self._refused_nodes)})"} if self._refused_nodes else {}
        handle = Worker.options(num_cpus=threads, label_selector=avoid).remote(self._cluster.environment)  # type: ignore[attr-defined]
        actor = _Actor(handle, threads)
        self._actors.append(actor)
        self._awaited[handle.introduce.remote()] = actor

    def _remove(self, actor: _Actor) -> None:
        self._actors.remove(actor)
        self._awaited = {answer: other for answer, other in self._awaited.items() if other is not actor}
        ray.kill(actor.handle)

    def _explain_delays(self) -> None:
        now = time.monotonic()
        for actor in self._actors:
            if actor.task and actor.warming_since and now - actor.warming_since > SAY_COMPILING_AFTER:
                self._say(compiling_notice(actor.task[1].variant.program))
        if self.size or not self._actors:
            self._last_busy = now
        elif now - self._last_busy > SAY_WAITING_AFTER:
            self._say(f"Waiting for a Ray node with {self._actors[0].threads} free core(s).")

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self._tell(message)
