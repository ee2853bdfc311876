"""Passes on SCIP's solutions and bounds as they come."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, Eventhdlr

from bellbench_solvers.mip.result import Values


def finite(scip: Any, bound: float) -> float | None:
    return None if scip.isInfinity(abs(bound)) else bound


class Progress(Eventhdlr):
    def __init__(
        self,
        on_solution: Callable[[Values], None] | None,
        on_bound: Callable[[float], None] | None,
        to_bound: Callable[[float], float],
    ) -> None:
        self.failure: BaseException | None = None
        self._on_solution, self._on_bound, self._to_bound = on_solution, on_bound, to_bound
        self._stated = -math.inf

    def eventinit(self) -> None:
        # Not DUALBOUNDIMPROVED: it also fires, with a false bound, while SCIP takes its tree apart.
        events = SCIP_EVENTTYPE.BESTSOLFOUND | SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.NODESOLVED
        self.model.catchEvent(events, self)

    def eventexec(self, event: Any) -> None:
        try:
            if event.getType() != SCIP_EVENTTYPE.BESTSOLFOUND:
                self.hear_bound(self.model.getDualbound())
            elif self._on_solution:
                self._on_solution(partial(self.model.getSolVal, self.model.getBestSol()))
        except BaseException as failure:  # it cannot pass through SCIP, so it is raised again afterwards
            self.failure = self.failure or failure
            self.model.setParam("limits/time", 0)

    def hear_bound(self, dual: float) -> None:
        if finite(self.model, dual) is None:
            return
        if self._on_bound and (bound := self._to_bound(dual)) > self._stated:
            self._stated = bound
            self._on_bound(bound)
