"""Asks Ray for actors of the widths that runs need, and gives their cores back."""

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

# Asked for beyond a cluster's cores: what its autoscaler sees, and new nodes take up. A larger cluster
# is asked to double.
MIN_SPARE_CORES = 32


@dataclass(eq=False)
class Actor:
    handle: Any
    threads: int
    answer: Any = None  # to the call that it is working on
    node: str | None = None  # None until Ray has placed it
    task: tuple[Session, Cell] | None = None
    warming: bool = False
    since: float = 0.0  # when it took its task, or fell idle


class Crew:
    def __init__(self, cluster: Cluster, nodes: Nodes, most_actors: int | None) -> None:
        self.placed: list[Actor] = []
        self.requested: list[Actor] = []
        self._cluster, self._nodes, self._most_actors = cluster, nodes, most_actors

    @property
    def idle(self) -> list[Actor]:
        return [actor for actor in self.placed if not actor.task]

    def request(self, runs: Mapping[int, int], first: int | None) -> None:
        """`runs` are those ready to start, by width. Free cores go to the width `first`.

        Widths that no node has room for are asked for as well, since an autoscaler may have such nodes.
        """
        idle = Counter(actor.threads for actor in self.idle)
        for threads in {*runs, *(actor.threads for actor in self.requested)}:
            asked = [actor for actor in self.requested if actor.threads == threads]
            wanted = max(0, runs.get(threads, 0) - idle[threads])
            self.remove(asked[wanted:])
            if threads == first or threads > self._nodes.widest:
                for _ in range(min(wanted, self._room(threads)) - len(asked)):
                    self._start(threads)

    def welcome(self, actor: Actor, node: str) -> None:
        if self._is_full():
            self.remove([actor])
            return
        self.requested.remove(actor)
        self.placed.append(actor)
        actor.node, actor.since = node, time.monotonic()

    def is_in_the_way(self, actor: Actor, threads: int) -> bool:
        """Whether an idle actor must go for one of another width to come. One node is cleared at a time."""
        if any(other.threads == threads for other in self.idle):
            return False
        free = {node: cores for node, cores in self._nodes.cores.items() if cores >= threads}
        for other in self.placed:
            if other.node in free:
                free[other.node] -= other.threads
        most_free = max(free.values())
        return self._is_full() or (most_free < threads and free.get(actor.node or "") == most_free)

    def make_way(self, actor: Actor, threads: int) -> None:
        """Also withdraws the requests that would take the cores first."""
        rivals = [other for other in self.requested if threads != other.threads <= self._nodes.widest]
        self.remove([*rivals, actor])

    def remove(self, actors: Iterable[Actor]) -> None:
        for actor in list(actors):
            (self.placed if actor.node else self.requested).remove(actor)
            actor.answer = None
            ray.kill(actor.handle)

    def _is_full(self) -> bool:
        return self._most_actors is not None and len(self.placed) >= self._most_actors

    def _room(self, threads: int) -> int:
        """How many requests of this width may be open."""
        cores = sum(self._nodes.cores.values())
        free = cores - sum(actor.threads for actor in self.placed) if threads <= self._nodes.widest else 0
        spare = 0 if self._cluster.is_local else max(MIN_SPARE_CORES, cores, threads)
        room = (free + spare) // threads
        return min(room, self._most_actors - len(self.placed)) if self._most_actors else room

    def _start(self, threads: int) -> None:
        options = {"num_cpus": threads, "label_selector": self._nodes.selector()}
        handle = Worker.options(**options).remote(self._cluster.environment)  # type: ignore[attr-defined]
        self.requested.append(Actor(handle, threads, handle.node.remote()))
