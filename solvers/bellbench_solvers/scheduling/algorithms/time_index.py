"""Times in time-indexed form, and the timetable of least cost as a minimum cut.

A time point is a node with one of the times that it can take. Its indicator says "this node is at this time
or later". Every precedence is then a set of implications between indicators, and a timetable is a set of
indicators that is closed under them. Whatever each time point costs, the closure of least cost is a minimum
cut (Picard, 1976).
"""

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from bellbench_solvers.core.arrays import Ints, Mask
from bellbench_solvers.scheduling.algorithms.data import Precedences

MAX_COST = 2**58  # of all time points together, so that no flow overflows


def _expand(counts: Ints) -> tuple[Ints, Ints]:
    """For counts such as [2, 3]: the owners [0, 0, 1, 1, 1] and their positions [0, 1, 0, 1, 2]."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


class TimeIndex:
    """All time points, node by node and in order of time, with their `nodes` and `times`.

    A node has `counts` of them, beginning at `firsts`. Each indicator in `premises` implies the one in
    `conclusions`. The number after the last, `len(self)`, stands for an indicator that is never true.
    """

    def __init__(self, earliest: Ints, latest: Ints, step: Ints, precedences: Precedences) -> None:
        self._earliest, self._step = earliest, step
        self.counts = (latest - earliest) // step + 1
        self.firsts = np.cumsum(self.counts) - self.counts
        self.nodes, positions = _expand(self.counts)
        self.times = earliest[self.nodes] + positions * step[self.nodes]
        self.later = np.flatnonzero(positions)
        forwards = self._implications(precedences.first, precedences.second, precedences.min_lag)
        backwards = self._implications(precedences.second, precedences.first, -precedences.max_lag)
        pairs = np.concatenate([forwards, backwards, [self.later, self.later - 1]], axis=1)
        self.premises, self.conclusions = pairs

    def __len__(self) -> int:
        return len(self.nodes)

    def at_or_after(self, nodes: Ints, times: Ints) -> Ints:
        positions = np.maximum(0, -((self._earliest[nodes] - times) // self._step[nodes]))
        return np.where(positions < self.counts[nodes], self.firsts[nodes] + positions, len(self))

    def fixings(self, earliest: Ints, latest: Ints) -> Mask:
        """The indicators that must be 1 within narrower windows, and in a second row those that may be."""
        return self.times <= np.array([earliest, latest]).take(self.nodes, axis=1)

    def min_cost_timetable(self, costs: Ints, fixings: Mask | None = None) -> Ints:
        """Each node's time point in the timetable of least cost. There must be a timetable."""
        source, sink = len(self) + 1, len(self)
        vertex = np.arange(len(self) + 1)
        vertex[self.firsts] = source
        if fixings is not None:
            vertex[:-1] = np.where(fixings[0], source, np.where(fixings[1], vertex[:-1], sink))
        # An indicator costs what its time point costs more than the one before. The source's side is true.
        increments = costs[self.later] - costs[self.later - 1]
        tails = np.concatenate([vertex[self.premises], np.where(increments > 0, vertex[self.later], source)])
        heads = np.concatenate([vertex[self.conclusions], np.where(increments > 0, sink, vertex[self.later])])
        capacities = np.concatenate([np.full(len(self.premises), abs(increments).sum() + 1), abs(increments)])
        useful = (tails != sink) & (heads != source) & (capacities > 0)
        flow = SimpleMaxFlow()
        flow.add_arc_with_capacity(source, sink, 0)
        flow.add_arcs_with_capacity(tails[useful], heads[useful], capacities[useful])
        if (status := flow.solve(source, sink)) != flow.OPTIMAL:
            raise RuntimeError(f"The cut for a timetable ended with {status}.")
        in_closure = np.zeros(len(self) + 2, dtype=bool)
        in_closure[flow.get_source_side_min_cut()] = True
        return self.firsts + np.bincount(self.nodes[in_closure[vertex[:-1]]], minlength=len(self.firsts)) - 1

    def _implications(self, first: Ints, second: Ints, gaps: Ints) -> Ints:
        """time[second] ≥ time[first] + gap, without what holds anyway or follows from an earlier point."""
        rows, positions = _expand(self.counts[first])
        premises = self.firsts[first][rows] + positions
        conclusions = self.at_or_after(second[rows], self.times[premises] + gaps[rows])
        before = np.where(positions > 0, np.roll(conclusions, 1), self.firsts[second][rows])
        return np.array([premises, conclusions])[:, conclusions != before]
