"""A first-order method for the time-indexed LP: primal-dual hybrid gradient (PDHG), as in PDLP.

It seeks a saddle point of the Lagrangian by projected gradient steps, in the primal and the dual variables in
turn. Each step is reflected and then drawn back towards the start by a weight that falls as 1/k (Halpern's
iteration). Every row and column here is a difference, so no matrix is needed, and a solve can go on from the
one before it. It only suggests potentials: `Relaxation.dual_bound` does not rely on it.

The LP is two networks. Flows lie on arcs between potentials, and multipliers on arcs between indicators, from
an implication's conclusion to its premise. So the same two steps serve the primal and the dual side.
"""

from typing import Any, NamedTuple

import numpy as np

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.solvers.bound.bundles import IN_USE, Bundles, Floats32
from bellbench_solvers.scheduling.solvers.bound.lanes import LANES, broadcast, load, maximum, minimum, store


class OnNodes(NamedTuple):
    """The indicators or the potentials. Their gradient is `inflow` less `outflow`."""

    values: Floats32
    lower: Floats32
    upper: Floats32
    step_sizes: Floats32
    anchor: Floats32  # the start, towards which Halpern's iteration draws back
    reflected: Floats32
    inflow: Floats32
    outflow: Floats32


class OnArcs(NamedTuple):
    """The flows or the multipliers, which are not negative. A bundle has LANES values."""

    bundles: Bundles
    values: Floats32
    anchor: Floats32
    step_sizes: Floats32  # one for each bundle


class Coupling(NamedTuple):
    """How the share of each time point takes a bus from one node and frees it at another."""

    starts: Bundles  # from time points to nodes
    ends: Bundles
    has_next: Floats32  # 1 unless a time point is the last of its trip or school
    scratch: Floats32  # by time point, with a cell before the first
    demand_node: int  # has a fixed demand
    demand: float


def on_nodes(values: Floats32, lower: Floats32, upper: Floats32, step_sizes: Floats32) -> OnNodes:
    values = np.clip(values, lower, upper)
    return OnNodes(
        values, lower, upper, step_sizes, values.copy(), *(np.zeros_like(values) for _ in range(3))
    )


def on_arcs(bundles: Bundles, values: Floats32, step_sizes: Floats32) -> OnArcs:
    return OnArcs(bundles, values.ravel(), values.flatten(), step_sizes)


@kernel
def pdhg_steps(
    indicators: OnNodes, flows: OnArcs, potentials: OnNodes, multipliers: OnArcs, lp: Coupling, steps: int
) -> None:
    """Leaves the approximate solution in the `values` of all four."""
    _step_on_arcs(multipliers, indicators.values, indicators, (0.0, 1.0, 0.0), False)
    for step in range(steps):
        pull = 1 / (step + 2)
        mix = (2 - 2 * pull, pull - 1, pull) if step < steps - 1 else (1.0, 0.0, 0.0)
        _add_costs(lp, potentials.values, indicators.inflow)
        _step_on_nodes(indicators, mix)
        _step_on_arcs(flows, potentials.values, potentials, mix, True)
        _add_shares(lp, indicators.reflected, potentials)
        _step_on_nodes(potentials, mix)
        _step_on_arcs(multipliers, indicators.reflected, indicators, mix, False)


@kernel(inner=True, inline=True)
def _add(array: Floats32, index: int, lanes: Any) -> None:
    store(array, index, load(array, index) + lanes)


@kernel(inner=True)
def _step_on_nodes(x: OnNodes, mix: tuple[float, float, float]) -> None:
    """`mix` weighs the projected step, the value before it and the anchor."""
    new, old, anchor, zero = broadcast(mix[0]), broadcast(mix[1]), broadcast(mix[2]), broadcast(0)
    for i in range(0, len(x.values), LANES):
        before = load(x.values, i)
        moved = before - load(x.step_sizes, i) * (load(x.inflow, i) - load(x.outflow, i))
        after = minimum(maximum(moved, load(x.lower, i)), load(x.upper, i))
        store(x.reflected, i, after + after - before)
        store(x.values, i, new * after + old * before + anchor * load(x.anchor, i))
        store(x.inflow, i, zero)
        store(x.outflow, i, zero)


@kernel(inner=True, inline=True)
def _step_on_arcs(
    x: OnArcs, heights: Floats32, nodes: OnNodes, mix: tuple[float, float, float], is_primal: bool
) -> None:
    """Raises each value by the rise in height along its arc, and adds it to the two nodes' gradients."""
    new, old, anchor, zero = broadcast(mix[0]), broadcast(mix[1]), broadcast(mix[2]), broadcast(0)
    for row in range(len(x.bundles)):
        source, target, i = x.bundles[row, 0], x.bundles[row, 1], LANES * row
        step_size = broadcast(x.step_sizes[row]) * load(IN_USE, LANES * x.bundles[row, 2])
        before = load(x.values, i)
        after = maximum(before + step_size * (load(heights, target) - load(heights, source)), zero)
        value = new * after + old * before + anchor * load(x.anchor, i)
        store(x.values, i, value)
        passed = after + after - before if is_primal else value
        _add(nodes.outflow, source, passed)
        _add(nodes.inflow, target, passed)


@kernel(inner=True)
def _add_costs(lp: Coupling, potentials: Floats32, gradient: Floats32) -> None:
    """An indicator costs what its time point costs more than the one before. A first one is fixed anyway."""
    costs = lp.scratch
    for i in range(0, len(costs), LANES):
        store(costs, i, broadcast(0))
    for bundles, sign in ((lp.starts, 1), (lp.ends, -1)):
        for row in range(len(bundles)):
            signs = broadcast(sign) * load(IN_USE, LANES * bundles[row, 2])
            _add(costs, bundles[row, 0] + 1, signs * load(potentials, bundles[row, 1]))
    for i in range(0, len(costs) - LANES, LANES):
        _add(gradient, i, load(costs, i + 1) - load(costs, i))


@kernel(inner=True)
def _add_shares(lp: Coupling, indicators: Floats32, potentials: OnNodes) -> None:
    potentials.outflow[lp.demand_node] += lp.demand
    for bundles, totals in ((lp.starts, potentials.outflow), (lp.ends, potentials.inflow)):
        for row in range(len(bundles)):
            point = bundles[row, 0]
            shares = load(indicators, point) - load(indicators, point + 1) * load(lp.has_next, point)
            _add(totals, bundles[row, 1], shares * load(IN_USE, LANES * bundles[row, 2]))
