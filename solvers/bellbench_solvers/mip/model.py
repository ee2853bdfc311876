"""A SCIP model that keeps to a run's budget."""

import signal
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from pyscipopt import SCIP_STAGE, Model

from bellbench_solvers.core.files import write_whole
from bellbench_solvers.core.run import GaveUp, Run
from bellbench_solvers.mip.progress import Progress, finite
from bellbench_solvers.mip.result import Result, Values
from bellbench_solvers.mip.scip_parameters import ScipParameters

MAX_VARIABLES_AND_ROWS = 1_000_000  # SCIP takes a few kilobytes for each
_BUILDING_SHARE = 0.4  # of the time: a model that takes longer to state will not get through presolving


class TooLarge(GaveUp):
    """The model cannot be built within the time or in reasonable memory. The message says which."""


class Mip:
    """A quiet, seeded minimisation on one core. Use it in a `with` block, which frees it on the clock.

    It has `seconds` for building and solving, or all that the run has left, and `run.iterations` nodes.
    Adding a variable or a row may raise TooLarge. `scip` is there for parameters and plug-ins.
    The user's `parameters` override those. Where they might spoil a proof, a solve ends as if it had been
    stopped before its first bound.
    """

    def __init__(
        self, run: Run, seconds: float | None = None, parameters: ScipParameters | None = None
    ) -> None:
        self._run = run
        self._params = parameters.engine_params if parameters else {}
        self.proves = parameters is None or parameters.allows_proofs(run)
        self._began = run.elapsed()
        self._seconds = run.remaining() if seconds is None else min(seconds, run.remaining())
        self._size = 0
        self.scip = Model()
        self.scip.hideOutput()
        self.scip.setParams(
            {
                "randomization/randomseedshift": run.seed % 2**20,
                "lp/threads": 1,
                "limits/totalnodes": run.iterations or -1,
                # Python's own handler would have to wait for the end of the solve.
                "misc/catchctrlc": signal.getsignal(signal.SIGINT) is signal.default_int_handler,
            }
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.scip.free()

    def binary(self, cost: float = 0.0) -> Any:
        return self._variable("B", 0, 1, cost)

    def integer(self, low: float = 0, high: float | None = None, cost: float = 0.0) -> Any:
        return self._variable("I", low, high, cost)

    def continuous(self, low: float | None = 0, high: float | None = None, cost: float = 0.0) -> Any:
        return self._variable("C", low, high, cost)

    def require(self, row: Any, **flags: Any) -> Any:
        self._grow()
        return self.scip.addCons(row, **flags)

    def minimise(self, objective: Any) -> None:
        """Replaces the costs given with the variables."""
        self.scip.setObjective(objective)

    def start_from(self, values: Iterable[tuple[Any, float]]) -> bool:
        """Gives SCIP a solution, in which unnamed variables are zero. Says whether it fits the model."""
        solution = self.scip.createSol()
        for variable, value in values:
            self.scip.setSolVal(solution, variable, value)
        if not self.scip.checkSol(solution, printreason=False, original=True):
            self.scip.freeSol(solution)
            return False
        self.scip.addSol(solution)
        return True

    def solve(
        self,
        on_solution: Callable[[Values], None] | None = None,
        on_bound: Callable[[float], None] | None = None,
        to_bound: Callable[[float], float] = float,
    ) -> Result:
        """Calls `on_solution` with each better solution, and `on_bound` whenever the bound has risen.

        `to_bound` turns a dual bound into the problem's own objective, as `whole_bound` does.
        A starting solution need not come through `on_solution`; the best of all is in the result.
        """
        progress = Progress(on_solution, on_bound if self.proves else None, to_bound)
        self.scip.includeEventhdlr(progress, "progress", "hands over solutions and bounds")
        variables, rows = self.scip.getNVars(), self.scip.getNConss()
        self.scip.setParam("limits/time", self._seconds_to_solve())
        self._set_users_parameters()
        self.scip.optimizeNogil()
        if progress.failure:
            raise progress.failure
        if self.scip.getStatus() == "userinterrupt":
            raise KeyboardInterrupt
        progress.hear_bound(self.scip.getDualbound())
        result = self._result(variables, rows, to_bound)
        return result if self.proves else replace(result, status="stopped", bound=None, root_bound=None)

    def write(self, path: Path) -> None:
        """In the format that the path's ending names."""
        with TemporaryDirectory() as folder:
            whole = Path(folder, f"model{path.suffix.lower()}")
            self.scip.writeProblem(str(whole), verbose=False)
            write_whole(path, whole.read_bytes())

    def _set_users_parameters(self) -> None:
        """They may lower the run's limits, but not raise them."""
        most = {
            "limits/time": self.scip.getParam("limits/time"),
            "limits/totalnodes": self._run.iterations,
            "lp/threads": self._run.threads,
        }
        for name, value in self._params.items():
            if (limit := most.get(name)) is not None and (value < 0 or value > limit):
                value = limit
            self.scip.setParam(name, value)
            if name.startswith("display/"):
                self.scip.hideOutput(False)

    def _result(self, variables: int, rows: int, to_bound: Callable[[float], float]) -> Result:
        scip, status = self.scip, self.scip.getStatus()
        best = scip.getBestSol() if scip.getNSols() else None
        searched = scip.getStage() in (SCIP_STAGE.SOLVING, SCIP_STAGE.SOLVED)
        dual = finite(scip, scip.getDualbound())
        root = finite(scip, scip.getDualboundRoot()) if searched and scip.getNTotalNodes() > 1 else dual
        return Result(
            status=status if status in ("optimal", "infeasible") else "stopped",
            values=None if best is None else partial(scip.getSolVal, best),
            objective=None if best is None else scip.getSolObjVal(best),
            bound=None if dual is None else to_bound(dual),
            root_bound=None if root is None else to_bound(root),
            variables=variables,
            rows=rows,
            cuts=scip.getNCutsApplied() if searched else 0,
            nodes=scip.getNTotalNodes() if searched else 0,
        )

    def _seconds_to_solve(self) -> float:
        """Holds back time for SCIP's late look at the clock, for freeing the model and for the plan."""
        building = self._run.elapsed() - self._began
        return max(0.0, self._seconds - 1.5 * building - min(0.03 * self._seconds, 1.0))

    def _variable(self, kind: str, low: float | None, high: float | None, cost: float) -> Any:
        self._grow()
        return self.scip.addVar(vtype=kind, lb=low, ub=high, obj=cost)

    def _grow(self) -> None:
        self._size += 1
        if self._size > MAX_VARIABLES_AND_ROWS:
            raise TooLarge(f"The model has over {MAX_VARIABLES_AND_ROWS:,} variables and rows.")
        if self._run.elapsed() - self._began > _BUILDING_SHARE * self._seconds:
            raise TooLarge("The model is too large to build and solve in the time given.")
