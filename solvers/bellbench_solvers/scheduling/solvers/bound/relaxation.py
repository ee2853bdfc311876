"""The time-indexed LP: trips and schools are spread over their time points, and buses flow between trips.

Its variables are the indicators of `time_index`, between 0 and 1, and the flows in the time-space network.
Its rows are the implications, and the balance of buses at each node of the network. A new bus costs 1
anywhere, so a node's dual value, its potential, is what a bus is worth there. Only some of the arcs are in
the LP at a time; they enter and leave by their reduced costs.
"""

from dataclasses import dataclass

import numpy as np

from bellbench_solvers.core.arrays import Ints, Mask
from bellbench_solvers.scheduling.algorithms.data import ProblemData
from bellbench_solvers.scheduling.algorithms.time_index import TimeIndex
from bellbench_solvers.scheduling.algorithms.timespace import time_space
from bellbench_solvers.scheduling.solvers.bound.pdhg import (
    Floats32,
    LinearProgram,
    Variables,
    make_dual_feasible,
    new_variables,
    pdhg_steps,
)

ONE_BUS = 2**20  # potentials are made whole numbers, so that no rounding can overstate a bound
_FIRST_ARCS_PER_NODE = 3
_GAIN_TO_ENTER, _LOSS_TO_LEAVE = 0.01, 0.2  # an arc enters and leaves the LP by its reduced cost
# The scales of the variables, against 1 for indicators and potentials. They change only the speed.
_FLOW_SCALE, _MULTIPLIER_SCALE, _DUAL_SCALE = 0.5, 0.4, 2.0


@dataclass(frozen=True)
class PrimalDualPoint:
    """An approximate solution over some of the arcs and implications, from which the next solve can start."""

    indicators: Floats32
    potentials: Floats32
    arcs: Ints
    flows: Floats32
    implications: Ints
    multipliers: Floats32


class Relaxation:
    def __init__(self, data: ProblemData, time_index: TimeIndex) -> None:
        self._time_index = time_index
        is_trip = time_index.nodes < data.trips
        trips, times = time_index.nodes[is_trip], time_index.times[is_trip]
        self._graph = graph = time_space(data, trips, times, allow_cycles=True)
        # Two more nodes: a dummy of potential 0, and one whose demand is the number of unmoved bells.
        dummy, unmoved = graph.nodes, graph.nodes + 1
        self._trip_arcs = np.full((len(time_index), 2), dummy, dtype=np.uint32)
        self._trip_arcs[is_trip] = np.column_stack([graph.starts, graph.ends])
        self._trip_arcs[~is_trip & (time_index.times == data.today[time_index.nodes]), 1] = unmoved
        self._min_unmoved = max(0, len(data.schools) - data.max_moved)
        self._max_potentials = np.concatenate([np.ones(graph.nodes), [0, data.trips * data.limits_moves]])
        self._implications = np.column_stack([time_index.premises, time_index.conclusions]).astype(np.uint32)
        self._arcs = np.column_stack([graph.sources, graph.targets]).astype(np.uint32)

    def initial_point(self) -> PrimalDualPoint:
        """With the waiting arcs and the shortest drives. Other arcs are priced in later."""
        graph, time_index = self._graph, self._time_index
        arcs = np.sort(np.argsort(graph.minutes, kind="stable")[: _FIRST_ARCS_PER_NODE * graph.nodes])
        positions = np.arange(len(time_index)) - time_index.firsts[time_index.nodes]
        uniform = (1 - positions / time_index.counts[time_index.nodes]).astype(np.float32)
        potentials, flows = (np.zeros(size, dtype=np.float32) for size in (graph.nodes + 2, len(arcs)))
        return PrimalDualPoint(uniform, potentials, arcs, flows, arcs[:0], flows[:0])

    def improve(self, start: PrimalDualPoint, fixings: Mask, iterations: int) -> PrimalDualPoint:
        """Takes PDHG steps. `fixings` marks the indicators that must be 1, and those that may be."""
        time_index, nodes = self._time_index, len(start.potentials)
        arcs, flows = self._price_arcs(start)
        rows, multipliers = self._active_implications(start, fixings)
        demands = np.zeros(nodes, dtype=np.float32)
        demands[-1] = self._min_unmoved
        is_last = np.diff(time_index.nodes, append=-1) != 0
        lp = LinearProgram(self._trip_arcs, is_last, self._arcs[arcs], self._implications[rows], demands)
        primal = self._primal(lp, np.concatenate([start.indicators, flows]), fixings)
        duals = self._duals(lp, np.concatenate([start.potentials, multipliers]), fixings)
        pdhg_steps(lp, primal, duals, iterations)
        indicators, flows = np.split(primal.values, [len(time_index)])
        potentials, multipliers = np.split(duals.values, [nodes])
        return PrimalDualPoint(indicators, potentials, arcs, flows, rows, multipliers)

    def dual_bound(self, point: PrimalDualPoint, fixings: Mask) -> float:
        """A Lagrangian bound on buses, which is valid whatever the point is.

        Let potentials lie between 0 and 1 and never rise along an arc, and let a trip cost the potential at
        its start less that at its end. Then the trips of one bus cost at most 1 between them, so no plan has
        fewer buses than the cheapest timetable costs.
        """
        clipped = np.nan_to_num(point.potentials).clip(0, self._max_potentials)
        potentials = np.rint(clipped * ONE_BUS).astype(np.int64)
        make_dual_feasible(potentials, self._graph.sources[::-1], self._graph.targets[::-1])
        costs = potentials[self._trip_arcs[:, 0]] - potentials[self._trip_arcs[:, 1]]
        least = costs[self._time_index.min_cost_timetable(costs, fixings)].sum()
        return float(least + potentials[-1] * self._min_unmoved) / ONE_BUS

    def _price_arcs(self, point: PrimalDualPoint) -> tuple[Ints, Floats32]:
        gains = point.potentials[self._graph.targets] - point.potentials[self._graph.sources]
        flows = np.zeros_like(gains)
        flows[point.arcs] = point.flows
        wanted = (gains > _GAIN_TO_ENTER) | (self._graph.minutes == 0)
        wanted[point.arcs] |= (gains[point.arcs] > -_LOSS_TO_LEAVE) | (point.flows > 0)
        return np.flatnonzero(wanted), flows[wanted]

    def _active_implications(self, point: PrimalDualPoint, fixings: Mask) -> tuple[Ints, Floats32]:
        """The windows are propagated, so only implications between two free indicators say anything."""
        is_open = fixings[1] & ~fixings[0]
        rows = np.flatnonzero(is_open[self._time_index.premises] & is_open[self._time_index.conclusions])
        multipliers = np.zeros(len(self._implications), dtype=np.float32)
        multipliers[point.implications] = point.multipliers
        return rows, multipliers[rows]

    def _primal(self, lp: LinearProgram, values: Floats32, fixings: Mask) -> Variables:
        """A variable's step is one over its number of entries (Pock and Chambolle, 2011)."""
        arcs = len(lp.arcs)
        entries = 4 + _MULTIPLIER_SCALE * np.bincount(lp.implications.ravel(), minlength=len(lp.trip_arcs))
        step_sizes = np.concatenate([1 / entries, np.full(arcs, _FLOW_SCALE / 2)]) / _DUAL_SCALE
        lower, upper = np.append(fixings[0], np.zeros(arcs)), np.append(fixings[1], np.full(arcs, np.inf))
        return new_variables(values, lower, upper, step_sizes)

    def _duals(self, lp: LinearProgram, values: Floats32, fixings: Mask) -> Variables:
        nodes, rows = len(lp.demands), len(lp.implications)
        within_windows = fixings[1] & (lp.is_last | ~np.roll(fixings[0], -1))
        trip_arcs = np.bincount(lp.trip_arcs[within_windows].ravel(), minlength=nodes)
        entries = 2 * trip_arcs + _FLOW_SCALE * np.bincount(lp.arcs.ravel(), minlength=nodes)
        step_sizes = np.concatenate([1 / np.maximum(entries, 1), np.full(rows, _MULTIPLIER_SCALE / 2)])
        upper = np.append(self._max_potentials, np.full(rows, np.inf))
        return new_variables(values, np.zeros(nodes + rows), upper, step_sizes * _DUAL_SCALE)
