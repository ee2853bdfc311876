"""Runs a kernel in short slices, and tells how much of the budget is used."""

from collections.abc import Iterator
from typing import NamedTuple

from bellbench_solvers.core.run import Run

_SLICE_SECONDS = 0.02
_FEWEST_SLICES = 200


class Slice(NamedTuple):
    iterations: int
    progress: float  # of the phase, from 0 to 1
    phase_iterations: float  # how many the whole phase will have, at the pace so far


class Pacer:
    """With `run.iterations`, slices and progress follow from that count alone; else from the clock.

    `reserve` is the seconds kept back for writing the last plan, and may be changed on the way.
    `longest_slice` caps a slice that the clock may not size, so that the time limit still holds.
    """

    def __init__(self, run: Run, reserve: float = 0.0, longest_slice: int = 200) -> None:
        self.reserve = reserve
        self.iterations = 0
        self._run = run
        self._began = run.elapsed()
        self._counted_slice = max(1, min(longest_slice, (run.iterations or 0) // _FEWEST_SLICES))

    def seconds_left(self) -> float:
        return max(0.0, self._run.remaining() - self.reserve)

    def used(self) -> float:
        """The share of the budget that is spent, from 0 to 1."""
        left = self.seconds_left()
        if left == 0:
            return 1.0
        if self._run.iterations:
            return self.iterations / self._run.iterations
        spent = self._run.elapsed() - self._began
        return spent / (spent + left)

    def slices(self, until: float = 1.0) -> Iterator[Slice]:
        """One phase, which lasts from now until the share `until` of the budget is spent."""
        first, size = self.used(), 1
        while (used := self.used()) < min(until, 1.0):
            if self._run.iterations:
                size = min(self._counted_slice, self._run.iterations - self.iterations)
            before = self._run.elapsed()
            in_budget = self._run.iterations or self.iterations / max(used, 1e-9)
            self.iterations += size
            yield Slice(size, max(0.0, (used - first) / (until - first)), in_budget * (until - first))
            size = self._next_size(size, self._run.elapsed() - before)

    def _next_size(self, size: int, seconds: float) -> int:
        aim = min(_SLICE_SECONDS, self._run.time_limit / _FEWEST_SLICES, self.seconds_left())
        return max(1, min(2 * size, int(size * aim / max(seconds, 1e-9))))
