"""A first-order method for the time-indexed LP: primal-dual hybrid gradient (PDHG), as in PDLP.

It seeks a saddle point of the Lagrangian by projected gradient steps, in the primal and the dual variables in
turn. Each step is reflected and then drawn back towards the start by a weight that falls as 1/k (Halpern's
iteration). Every row and column here is a difference, so no matrix is needed, and a solve can go on from the
one before it. It only suggests potentials: `Relaxation.dual_bound` does not rely on it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bellbench_solvers.core.arrays import Ints, Mask
from bellbench_solvers.core.kernels import kernel

Floats32 = NDArray[np.float32]
Pairs = NDArray[np.uint32]  # a row for each pair


class LinearProgram(NamedTuple):
    """Primal: indicators, then flows. Duals: the nodes' potentials, then the implications' multipliers."""

    trip_arcs: Pairs  # for each time point, the node where it takes a bus and the one where it frees it
    is_last: Mask  # of the time points of its trip or school
    arcs: Pairs  # source and target
    implications: Pairs  # premise and conclusion
    demands: Floats32  # of each node, besides the trip arcs


class Variables(NamedTuple):
    """The primal or the dual variables, with their bounds. Each step moves them against their gradient."""

    values: Floats32  # the last projected step, which is the result
    lower: Floats32
    upper: Floats32
    step_sizes: Floats32
    gradient: Floats32
    anchor: Floats32  # the start, towards which Halpern's iteration draws back
    iterate: Floats32
    reflected: Floats32


def new_variables(values: NDArray, lower: NDArray, upper: NDArray, step_sizes: NDArray) -> Variables:
    values = np.clip(values, lower, upper)
    return Variables(
        *(np.array(part, dtype=np.float32) for part in (values, lower, upper, step_sizes, *[values] * 4))
    )


@kernel
def pdhg_steps(lp: LinearProgram, primal: Variables, duals: Variables, iterations: int) -> None:
    """Leaves the approximate solution in the `values` of both."""
    for iteration in range(iterations):
        anchor_weight = np.float32(1 / (iteration + 2))
        _primal_gradient(lp, duals.iterate, primal.gradient)
        _step(primal, anchor_weight)
        _dual_gradient(lp, primal.reflected, duals.gradient)
        _step(duals, anchor_weight)


@kernel(inner=True)
def _step(x: Variables, anchor_weight: np.float32) -> None:
    """Projects, reflects and anchors."""
    for i in range(len(x.values)):
        moved = x.iterate[i] - x.step_sizes[i] * x.gradient[i]
        x.values[i] = min(max(moved, x.lower[i]), x.upper[i])
    for i in range(len(x.values)):
        x.reflected[i] = x.values[i] + x.values[i] - x.iterate[i]
    for i in range(len(x.values)):
        x.iterate[i] = x.reflected[i] + anchor_weight * (x.anchor[i] - x.reflected[i])


@kernel(inner=True)
def _primal_gradient(lp: LinearProgram, duals: Floats32, gradient: Floats32) -> None:
    """The reduced costs.

    A node's first indicator is fixed at 1, so it does not matter that its entry looks at another node.
    """
    trip_arcs, arcs, implications = lp.trip_arcs, lp.arcs, lp.implications
    multipliers, flow_gradient, before = duals[len(lp.demands) :], gradient[len(trip_arcs) :], np.float32(0)
    for point in range(len(trip_arcs)):
        cost = duals[trip_arcs[point, 0]] - duals[trip_arcs[point, 1]]
        gradient[point], before = cost - before, cost
    for arc in range(len(arcs)):
        flow_gradient[arc] = duals[arcs[arc, 0]] - duals[arcs[arc, 1]]
    for row in range(len(implications)):
        gradient[implications[row, 0]] += multipliers[row]
        gradient[implications[row, 1]] -= multipliers[row]


@kernel(inner=True)
def _dual_gradient(lp: LinearProgram, primal: Floats32, gradient: Floats32) -> None:
    """The buses that each node has to spare, and the slack of each implication."""
    trip_arcs, arcs, implications = lp.trip_arcs, lp.arcs, lp.implications
    flows, slacks = primal[len(trip_arcs) :], gradient[len(lp.demands) :]
    for node in range(len(lp.demands)):
        gradient[node] = -lp.demands[node]
    for point in range(len(trip_arcs)):
        share = primal[point] if lp.is_last[point] else primal[point] - primal[point + 1]
        gradient[trip_arcs[point, 0]] -= share
        gradient[trip_arcs[point, 1]] += share
    for arc in range(len(arcs)):
        gradient[arcs[arc, 0]] -= flows[arc]
        gradient[arcs[arc, 1]] += flows[arc]
    for row in range(len(implications)):
        slacks[row] = primal[implications[row, 1]] - primal[implications[row, 0]]


@kernel
def make_dual_feasible(potentials: Ints, sources: Ints, targets: Ints) -> None:
    """Raises potentials until no arc leads to a higher one."""
    raised = True
    while raised:
        raised = False
        for arc in range(len(sources)):
            if potentials[sources[arc]] < potentials[targets[arc]]:
                potentials[sources[arc]], raised = potentials[targets[arc]], True
