"""The runs of one campaign that are still to do, in the order in which to start them."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Container, Iterable

from bellbench.campaign.grid import Cell

Kind = tuple[int, float, str]  # threads, time limit, program


class Backlog:
    """Wide and long runs go first, so that no core idles at the end; those of one solver stay together,
    so that its process stays warm. A run that starts from another's plan waits for it."""

    def __init__(self, cells: Iterable[Cell] = ()) -> None:
        self._ready: dict[Kind, deque[Cell]] = {}
        self._held: dict[str, list[Cell]] = defaultdict(list)
        self._open: set[str] = set()
        self.ready_by_threads: Counter[int] = Counter()
        self.add(cells)

    def __len__(self) -> int:
        """Runs not yet finished, those under way included."""
        return len(self._open)

    def __contains__(self, cell: Cell) -> bool:
        return cell.id in self._open

    def add(self, cells: Iterable[Cell]) -> None:
        new = sorted((cell for cell in cells if cell.id not in self._open), key=lambda cell: -cell.case.size)
        self._open.update(cell.id for cell in new)
        for cell in new:
            if (start := cell.start_id) in self._open:
                self._held[start].append(cell)
            else:
                self.put_back(cell)

    def put_back(self, cell: Cell) -> None:
        limits = cell.variant.limits
        self._ready.setdefault((limits.threads, limits.seconds, cell.variant.program.key), deque()).append(
            cell
        )
        self.ready_by_threads[limits.threads] += 1

    def next_threads(self, at_most: float = math.inf) -> int | None:
        return max((kind[0] for kind in self._ready if kind[0] <= at_most), default=None)

    def take(self, threads: int, avoid: Container[str]) -> Cell | None:
        """The next run for so many cores, whose program is not among `avoid`."""
        fitting = [kind for kind in self._ready if kind[0] == threads and kind[2] not in avoid]
        if not fitting:
            return None
        kind = max(fitting, key=lambda kind: kind[1])
        cell = self._ready[kind].popleft()
        self.ready_by_threads[threads] -= 1
        if not self._ready[kind]:
            del self._ready[kind]
        return cell

    def finish(self, cell: Cell) -> None:
        self._open.discard(cell.id)
        for follower in self._held.pop(cell.id, []):
            self.put_back(follower)
