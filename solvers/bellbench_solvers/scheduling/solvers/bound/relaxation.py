"""The time-indexed LP: trips and schools are spread over their moments, and buses flow between the trips.

The dual value at a node of the time-space network is the worth of a bus there. A new bus costs 1 anywhere.
"""

from dataclasses import dataclass

import numpy as np

from bellbench_solvers.core.arrays import Ints, Mask
from bellbench_solvers.scheduling.algorithms.data import Network
from bellbench_solvers.scheduling.algorithms.moments import Moments
from bellbench_solvers.scheduling.algorithms.timespace import time_space
from bellbench_solvers.scheduling.solvers.bound.saddle import Program, Reals, Side, approach, level, new_side

ONE_BUS = 2**20  # worths are made whole numbers, so that no rounding can overstate a bound
_FIRST_ARCS_PER_NODE = 3
_GAIN_TO_ENTER, _LOSS_TO_LEAVE = 0.01, 0.2  # an arc's place in the LP, by the worths at its two ends
# The scales of the variables, against 1 for a statement and a worth. They change the speed, not the limit.
_FLOW_SCALE, _PRICE_SCALE, _DUAL_SCALE = 0.5, 0.4, 2.0


@dataclass(frozen=True)
class Point:
    """An approximate solution over some of the arcs and implications, from which the next solve can start."""

    statements: Reals
    worths: Reals
    arcs: Ints
    flows: Reals
    implications: Ints
    prices: Reals


class Relaxation:
    def __init__(self, network: Network, moments: Moments) -> None:
        self._moments = moments
        is_trip = moments.nodes < network.trips
        self._ways = ways = time_space(
            network, moments.nodes[is_trip], moments.times[is_trip], allow_rings=True
        )
        # Two more nodes: one that is worth nothing, and one that counts the schools that stay.
        nowhere, staying = ways.nodes, ways.nodes + 1
        self._journeys = np.full((len(moments), 2), nowhere, dtype=np.uint32)
        self._journeys[is_trip] = np.column_stack([ways.starts, ways.ends])
        self._journeys[~is_trip & (moments.times == network.today[moments.nodes]), 1] = staying
        self._must_stay = max(0, len(network.schools) - network.most_moved)
        self._highest_worths = np.concatenate(
            [np.ones(ways.nodes), [0, network.trips * network.limits_moves]]
        )
        self._implications = np.column_stack([moments.premises, moments.conclusions]).astype(np.uint32)
        self._arcs = np.column_stack([ways.sources, ways.targets]).astype(np.uint32)

    def origin(self) -> Point:
        """With the waiting arcs and the shortest drives. Others come in as the worths ask for them."""
        ways, moments = self._ways, self._moments
        arcs = np.sort(np.argsort(ways.minutes, kind="stable")[: _FIRST_ARCS_PER_NODE * ways.nodes])
        positions = np.arange(len(moments)) - moments.firsts[moments.nodes]
        evenly = (1 - positions / moments.counts[moments.nodes]).astype(np.float32)
        worths, flows, prices = (np.zeros(size, dtype=np.float32) for size in (ways.nodes + 2, len(arcs), 0))
        return Point(evenly, worths, arcs, flows, arcs[:0], prices)

    def improve(self, start: Point, holds: Mask, iterations: int) -> Point:
        """`holds` marks the statements that must hold, and those that may."""
        moments, nodes = self._moments, len(start.worths)
        arcs, flows = self._arcs_wanted(start)
        rows, prices = self._implications_in_force(start, holds)
        demands = np.zeros(nodes, dtype=np.float32)
        demands[-1] = self._must_stay
        is_last = np.diff(moments.nodes, append=-1) != 0
        program = Program(self._journeys, is_last, self._arcs[arcs], self._implications[rows], demands)
        primal = self._primal(program, np.concatenate([start.statements, flows]), holds)
        dual = self._dual(program, np.concatenate([start.worths, prices]), holds)
        approach(program, primal, dual, iterations)
        statements, flows = np.split(primal.values, [len(moments)])
        worths, prices = np.split(dual.values, [nodes])
        return Point(statements, worths, arcs, flows, rows, prices)

    def proven_buses(self, point: Point, holds: Mask) -> float:
        """A bound that holds whatever the point is.

        Let a bus be worth between 0 and 1 everywhere, and never gain by waiting or driving. Then the trips of
        one bus use up at most 1 between them, so no plan has fewer buses than its timetable uses up.
        """
        worths = np.rint(np.nan_to_num(point.worths).clip(0, self._highest_worths) * ONE_BUS).astype(np.int64)
        level(worths, self._ways.sources[::-1], self._ways.targets[::-1])
        costs = worths[self._journeys[:, 0]] - worths[self._journeys[:, 1]]
        least = costs[self._moments.cheapest(costs, holds)].sum()
        return float(least + worths[-1] * self._must_stay) / ONE_BUS

    def _arcs_wanted(self, point: Point) -> tuple[Ints, Reals]:
        gains = point.worths[self._ways.targets] - point.worths[self._ways.sources]
        flows = np.zeros_like(gains)
        flows[point.arcs] = point.flows
        wanted = (gains > _GAIN_TO_ENTER) | (self._ways.minutes == 0)
        wanted[point.arcs] |= (gains[point.arcs] > -_LOSS_TO_LEAVE) | (point.flows > 0)
        return np.flatnonzero(wanted), flows[wanted]

    def _implications_in_force(self, point: Point, holds: Mask) -> tuple[Ints, Reals]:
        """The windows are propagated, so only implications between two open statements say anything."""
        is_open = holds[1] & ~holds[0]
        rows = np.flatnonzero(is_open[self._moments.premises] & is_open[self._moments.conclusions])
        prices = np.zeros(len(self._implications), dtype=np.float32)
        prices[point.implications] = point.prices
        return rows, prices[rows]

    def _primal(self, program: Program, values: Reals, holds: Mask) -> Side:
        """A variable's step is one over its number of entries (Pock and Chambolle, 2011)."""
        arcs = len(program.arcs)
        entries = 4 + _PRICE_SCALE * np.bincount(program.implications.ravel(), minlength=len(self._moments))
        steps = np.concatenate([1 / entries, np.full(arcs, _FLOW_SCALE / 2)]) / _DUAL_SCALE
        lowest, highest = np.append(holds[0], np.zeros(arcs)), np.append(holds[1], np.full(arcs, np.inf))
        return new_side(values, lowest, highest, steps)

    def _dual(self, program: Program, values: Reals, holds: Mask) -> Side:
        nodes, rows = len(program.demands), len(program.implications)
        within_windows = holds[1] & (program.is_last | ~np.roll(holds[0], -1))
        journeys = np.bincount(program.journeys[within_windows].ravel(), minlength=nodes)
        entries = 2 * journeys + _FLOW_SCALE * np.bincount(program.arcs.ravel(), minlength=nodes)
        steps = np.concatenate([1 / np.maximum(entries, 1), np.full(rows, _PRICE_SCALE / 2)]) * _DUAL_SCALE
        return new_side(
            values, np.zeros(nodes + rows), np.append(self._highest_worths, np.full(rows, np.inf)), steps
        )
