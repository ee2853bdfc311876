"""A first-order method for the time-indexed LP: PDHG with reflection and Halpern's anchoring.

The method is that of PDLP. Here every row and column is a difference, so no matrix is needed, and a solve can
go on from the one before it. It only suggests worths: `Relaxation.proven_buses` does not rely on it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bellbench_solvers.core.arrays import Ints, Mask
from bellbench_solvers.core.kernels import kernel

Reals = NDArray[np.float32]
Pairs = NDArray[np.uint32]  # a row for each pair


class Program(NamedTuple):
    """Primal: statements, then flows. Dual: the worths at nodes, then the prices of implications."""

    journeys: Pairs  # for each moment, the node where it takes a bus and the one where it leaves it
    is_last: Mask  # of the moments of its trip or school
    arcs: Pairs  # source and target
    implications: Pairs  # premise and conclusion
    demands: Reals  # of each node, besides the journeys


class Side(NamedTuple):
    """The primal or the dual variables. Each step moves them against their slopes."""

    values: Reals
    lowest: Reals
    highest: Reals
    steps: Reals
    slopes: Reals
    anchor: Reals
    iterate: Reals
    reflected: Reals


def new_side(values: NDArray, lowest: NDArray, highest: NDArray, steps: NDArray) -> Side:
    values = np.clip(values, lowest, highest)
    return Side(
        *(np.array(part, dtype=np.float32) for part in (values, lowest, highest, steps, *[values] * 4))
    )


@kernel
def approach(program: Program, primal: Side, dual: Side, iterations: int) -> None:
    for iteration in range(iterations):
        pull = np.float32(1 / (iteration + 2))
        _primal_slopes(program, dual.iterate, primal.slopes)
        _step(primal, pull)
        _dual_slopes(program, primal.reflected, dual.slopes)
        _step(dual, pull)


@kernel(inner=True)
def _step(side: Side, pull: np.float32) -> None:
    for at in range(len(side.values)):
        moved = side.iterate[at] - side.steps[at] * side.slopes[at]
        side.values[at] = min(max(moved, side.lowest[at]), side.highest[at])
    for at in range(len(side.values)):
        side.reflected[at] = side.values[at] + side.values[at] - side.iterate[at]
    for at in range(len(side.values)):
        side.iterate[at] = side.reflected[at] + pull * (side.anchor[at] - side.reflected[at])


@kernel(inner=True)
def _primal_slopes(program: Program, dual: Reals, slopes: Reals) -> None:
    """A node's first statement always holds, so it does not matter that its slope looks at another node."""
    journeys, arcs, implications = program.journeys, program.arcs, program.implications
    prices, flow_slopes, before = dual[len(program.demands) :], slopes[len(journeys) :], np.float32(0)
    for moment in range(len(journeys)):
        cost = dual[journeys[moment, 0]] - dual[journeys[moment, 1]]
        slopes[moment], before = cost - before, cost
    for arc in range(len(arcs)):
        flow_slopes[arc] = dual[arcs[arc, 0]] - dual[arcs[arc, 1]]
    for row in range(len(implications)):
        slopes[implications[row, 0]] += prices[row]
        slopes[implications[row, 1]] -= prices[row]


@kernel(inner=True)
def _dual_slopes(program: Program, primal: Reals, slopes: Reals) -> None:
    """The buses that each node has to spare, and the slack of each implication."""
    journeys, arcs, implications = program.journeys, program.arcs, program.implications
    flows, slacks = primal[len(journeys) :], slopes[len(program.demands) :]
    for node in range(len(program.demands)):
        slopes[node] = -program.demands[node]
    for moment in range(len(journeys)):
        share = primal[moment] if program.is_last[moment] else primal[moment] - primal[moment + 1]
        slopes[journeys[moment, 0]] -= share
        slopes[journeys[moment, 1]] += share
    for arc in range(len(arcs)):
        slopes[arcs[arc, 0]] -= flows[arc]
        slopes[arcs[arc, 1]] += flows[arc]
    for row in range(len(implications)):
        slacks[row] = primal[implications[row, 1]] - primal[implications[row, 0]]


@kernel
def level(worths: Ints, sources: Ints, targets: Ints) -> None:
    """Raises worths until no arc leads to a higher one."""
    raised = True
    while raised:
        raised = False
        for arc in range(len(sources)):
            if worths[sources[arc]] < worths[targets[arc]]:
                worths[sources[arc]], raised = worths[targets[arc]], True
