"""Requests actors from Ray, each with the CPUs that a waiting run needs, and kills those not needed.

An actor is `requested` until Ray finds CPUs for it, and `placed` from then on. Its CPUs are fixed, so when
runs with another number of threads have priority, idle actors are evicted to free theirs.
"""

import time
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import ray

from bellbench.campaign.grid import Cell
from bellbench.cluster.connection import Cluster
from bellbench.cluster.nodes import Nodes
from bellbench.cluster.session import Session
from bellbench.cluster.worker import Worker

# Asked for beyond a cluster's CPUs: what its autoscaler sees, and new nodes take up. A larger cluster
# is asked to double.
MIN_SPARE_CPUS = 32


@dataclass(eq=False)
class Actor:
    handle: Any
    threads: int
    ref: Any = None  # the ObjectRef of its pending call
    node: str | None = None  # None until Ray has placed it
    task: tuple[Session, Cell] | None = None
    warming: bool = False
    since: float = 0.0  # when it took its task, or fell idle


class ActorSet:
    def __init__(self, cluster: Cluster, nodes: Nodes, max_actors: int | None) -> None:
        self.placed: list[Actor] = []
        self.requested: list[Actor] = []
        self._cluster, self._nodes, self._max_actors = cluster, nodes, max_actors

    @property
    def idle(self) -> list[Actor]:
        return [actor for actor in self.placed if not actor.task]

    def request(self, runs: Mapping[int, int], first: int | None) -> None:
        """`runs` are those ready to start, by threads. Free CPUs go to those with `first` threads.

        Actors too large for any node are requested as well, since an autoscaler may add such nodes.
        """
        idle = Counter(actor.threads for actor in self.idle)
        for threads in {*runs, *(actor.threads for actor in self.requested)}:
            pending = [actor for actor in self.requested if actor.threads == threads]
            wanted = max(0, runs.get(threads, 0) - idle[threads])
            self.remove(pending[wanted:])
            if threads == first or threads > self._nodes.max_cpus:
                for _ in range(min(wanted, self._max_requests(threads)) - len(pending)):
                    self._start(threads)

    def mark_placed(self, actor: Actor, node: str) -> None:
        if self._is_full():
            self.remove([actor])
            return
        self.requested.remove(actor)
        self.placed.append(actor)
        actor.node, actor.since = node, time.monotonic()

    def blocks(self, actor: Actor, threads: int) -> bool:
        """Whether an idle actor holds CPUs that one with `threads` needs. One node is cleared at a time."""
        if any(other.threads == threads for other in self.idle):
            return False
        free = {node: cpus for node, cpus in self._nodes.cpus.items() if cpus >= threads}
        for other in self.placed:
            if other.node in free:
                free[other.node] -= other.threads
        most_free = max(free.values())
        return self._is_full() or (most_free < threads and free.get(actor.node or "") == most_free)

    def evict(self, actor: Actor, threads: int) -> None:
        """Also withdraws the requests that would take the CPUs first."""
        competing = [other for other in self.requested if threads != other.threads <= self._nodes.max_cpus]
        self.remove([*competing, actor])

    def remove(self, actors: Iterable[Actor]) -> None:
        for actor in list(actors):
            (self.placed if actor.node else self.requested).remove(actor)
            actor.ref = None
            ray.kill(actor.handle)

    def _is_full(self) -> bool:
        return self._max_actors is not None and len(self.placed) >= self._max_actors

    def _max_requests(self, threads: int) -> int:
        """How many requests for so many CPUs may be open."""
        cpus = sum(self._nodes.cpus.values())
        free = cpus - sum(actor.threads for actor in self.placed) if threads <= self._nodes.max_cpus else 0
        spare = 0 if self._cluster.is_local else max(MIN_SPARE_CPUS, cpus, threads)
        room = (free + spare) // threads
        return min(room, self._max_actors - len(self.placed)) if self._max_actors else room

    def _start(self, threads: int) -> None:
        options = {"num_cpus": threads, "label_selector": self._nodes.selector()}
        handle = Worker.options(**options).remote(self._cluster.environment)  # type: ignore[attr-defined]
        self.requested.append(Actor(handle, threads, handle.node.remote()))
