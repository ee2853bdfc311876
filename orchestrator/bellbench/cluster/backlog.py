"""The runs of one campaign that are still to do, in the order in which to start them."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Container, Iterable

from bellbench.campaign.grid import Cell

QueueKey = tuple[int, float, str]  # threads, time limit, program


class Backlog:
    """Runs with the most threads and the longest limit go first, so that no CPU idles at the end.

    Those of one solver stay together, so that its process stays warm. A run that starts from another's plan
    waits for that one.
    """

    def __init__(self, cells: Iterable[Cell] = ()) -> None:
        self._ready: dict[QueueKey, deque[Cell]] = {}
        self._dependents: dict[str, list[Cell]] = defaultdict(list)
        self._unfinished: set[str] = set()
        self.ready_by_threads: Counter[int] = Counter()
        self.add(cells)

    def __len__(self) -> int:
        """Runs not yet finished, those under way included."""
        return len(self._unfinished)

    def __contains__(self, cell: Cell) -> bool:
        return cell.id in self._unfinished

    def add(self, cells: Iterable[Cell]) -> None:
        new = sorted((cell for cell in cells if cell not in self), key=lambda cell: -cell.case.size)
        self._unfinished.update(cell.id for cell in new)
        for cell in new:
            if (start := cell.start_id) in self._unfinished:
                self._dependents[start].append(cell)
            else:
                self.enqueue(cell)

    def enqueue(self, cell: Cell) -> None:
        limits = cell.variant.limits
        key = limits.threads, limits.seconds, cell.variant.program.key
        self._ready.setdefault(key, deque()).append(cell)
        self.ready_by_threads[limits.threads] += 1

    def next_threads(self, at_most: float = math.inf) -> int | None:
        return max((key[0] for key in self._ready if key[0] <= at_most), default=None)

    def take(self, threads: int, avoid: Container[str]) -> Cell | None:
        """The next run for so many CPUs, whose program is not among `avoid`."""
        fitting = [key for key in self._ready if key[0] == threads and key[2] not in avoid]
        if not fitting:
            return None
        key = max(fitting, key=lambda key: key[1])
        cell = self._ready[key].popleft()
        self.ready_by_threads[threads] -= 1
        if not self._ready[key]:
            del self._ready[key]
        return cell

    def finish(self, cell: Cell) -> None:
        self._unfinished.discard(cell.id)
        for dependent in self._dependents.pop(cell.id, []):
            self.enqueue(dependent)
