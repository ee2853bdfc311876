"""The Python side of one search: it builds the `Strategy`, calls the user's operators, and reports counts."""

import ctypes
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from bellbench_solvers.core.arrays import NONE
from bellbench_solvers.core.run import Run
from bellbench_solvers.search.acceptance import new_acceptance
from bellbench_solvers.search.callback import Callback, CFunction
from bellbench_solvers.search.cooling import set_schedule
from bellbench_solvers.search.own_operators import View
from bellbench_solvers.search.pacer import Slice
from bellbench_solvers.search.parameters import AlnsSolver
from bellbench_solvers.search.rng import new_rng
from bellbench_solvers.search.selection import COUNTS, new_selection
from bellbench_solvers.search.strategy import Strategy


class Controller:
    """Each thread has its own, with its own `stream` of random numbers.

    `size` is how many items an operator can choose among. `fixed` is an operator's number with its share of
    the steps, and `inapplicable` has the numbers of those for which this instance has no use.
    """

    def __init__(
        self,
        solver: AlnsSolver,
        run: Run,
        size: int,
        stream: int = 0,
        fixed: tuple[int, float] = (NONE, 0.0),
        inapplicable: Collection[int] = (),
    ) -> None:
        self._run, self._size, self._functions = run, size, solver.own_operators()
        self._names = [*solver.built_in_operators, *self._functions]
        self._numbers = {name: self._names.index(name) for name in solver.used_operators()}
        self._rng = np.random.default_rng(new_rng(run.seed, stream))
        self._failure: BaseException | None = None
        self._c_function = CFunction(self._choose)  # its address is valid as long as it lives
        address = ctypes.cast(self._c_function, ctypes.c_void_p).value or 0
        drawn = [number for number in self._numbers.values() if number not in inapplicable]
        self.has_operators = bool(drawn)
        self.strategy = Strategy(
            new_selection(solver.selection, drawn, *fixed),
            new_acceptance(solver.acceptance),
            Callback(address, len(solver.built_in_operators), np.zeros(size, np.int64)),
        )

    @contextmanager
    def running(self, part: Slice, temperature: float, view: Callable[[int], View]) -> Iterator[Strategy]:
        """For one call of the kernel. `view` shows the present solution, given the kernel's seed item."""
        set_schedule(self.strategy.acceptance, temperature, part.phase_iterations, self._size)
        self._view = view
        yield self.strategy
        if self._failure:
            raise self._failure

    def _choose(self, operator: int, seed_item: int) -> int:
        """Called by the kernel. After a failure or the time limit, it lets the slice end quickly."""
        try:
            if self._failure or not self._run.remaining():
                return 0
            name, view = self._names[operator], self._view(seed_item)
            chosen = view.translate(name, self._functions[name](view, self._rng))
            self.strategy.callback.chosen[: len(chosen)] = chosen
            return len(chosen)
        except BaseException as error:
            self._failure = error
            return 0

    def counts(self) -> dict[str, list[int]]:
        """For each operator's name, the numbers of `COUNTS`."""
        outcomes = dict(enumerate(self.strategy.selection.outcomes.tolist()))
        return {
            name: [sum(outcomes.get(number, [])[least:]) for least in range(len(COUNTS))]
            for name, number in self._numbers.items()
        }


def note_operators(run: Run, controllers: Sequence[Controller]) -> None:
    """Puts each operator's counts, over all threads, into the run's notes."""
    counts = [controller.counts() for controller in controllers]
    totals = {name: np.sum([each[name] for each in counts], axis=0).tolist() for name in counts[0]}
    run.note(operators={name: dict(zip(COUNTS, total, strict=True)) for name, total in totals.items()})
