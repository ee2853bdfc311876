"""Times as a set of statements "this node is at this moment or later", closed under implication.

Whatever each moment costs, the cheapest timetable is then a minimum cut (Picard, 1976).
"""

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from bellbench_solvers.core.arrays import Ints, Mask
from bellbench_solvers.scheduling.algorithms.data import Ties

MAX_COST = 2**58  # of all moments together, so that no flow overflows


def ranges(counts: Ints) -> tuple[Ints, Ints]:
    """For counts such as [2, 3]: the owners [0, 0, 1, 1, 1] and their positions [0, 1, 0, 1, 2]."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]


class Moments:
    """All the times that nodes can take, node by node. Their count stands for what never holds."""

    def __init__(self, earliest: Ints, latest: Ints, step: Ints, ties: Ties) -> None:
        self._earliest, self._step = earliest, step
        self.counts = (latest - earliest) // step + 1
        self.firsts = np.cumsum(self.counts) - self.counts
        self.nodes, positions = ranges(self.counts)
        self.times = earliest[self.nodes] + positions * step[self.nodes]
        self.later = np.flatnonzero(positions)
        forwards = self._implications(ties.first, ties.second, ties.least)
        backwards = self._implications(ties.second, ties.first, -ties.most)
        pairs = np.concatenate([forwards, backwards, [self.later, self.later - 1]], axis=1)
        self.premises, self.conclusions = pairs

    def __len__(self) -> int:
        return len(self.nodes)

    def at_or_after(self, nodes: Ints, times: Ints) -> Ints:
        positions = np.maximum(0, -((self._earliest[nodes] - times) // self._step[nodes]))
        return np.where(positions < self.counts[nodes], self.firsts[nodes] + positions, len(self))

    def cheapest(self, costs: Ints, holds: Mask | None = None) -> Ints:
        """Each node's moment in the timetable of least cost. There must be a timetable.

        `holds` narrows the windows: its two rows mark the statements that must hold and those that may.
        """
        source, sink = len(self) + 1, len(self)
        vertex = np.arange(len(self) + 1)
        vertex[self.firsts] = source
        if holds is not None:
            vertex[:-1] = np.where(holds[0], source, np.where(holds[1], vertex[:-1], sink))
        rises = costs[self.later] - costs[self.later - 1]
        tails = np.concatenate([vertex[self.premises], np.where(rises > 0, vertex[self.later], source)])
        heads = np.concatenate([vertex[self.conclusions], np.where(rises > 0, sink, vertex[self.later])])
        capacities = np.concatenate([np.full(len(self.premises), abs(rises).sum() + 1), abs(rises)])
        useful = (tails != sink) & (heads != source) & (capacities > 0)
        flow = SimpleMaxFlow()
        flow.add_arc_with_capacity(source, sink, 0)
        flow.add_arcs_with_capacity(tails[useful], heads[useful], capacities[useful])
        if (status := flow.solve(source, sink)) != flow.OPTIMAL:
            raise RuntimeError(f"The cut for a timetable ended with {status}.")
        held = np.zeros(len(self) + 2, dtype=bool)
        held[flow.get_source_side_min_cut()] = True
        return self.firsts + np.bincount(self.nodes[held[vertex[:-1]]], minlength=len(self.firsts)) - 1

    def _implications(self, first: Ints, second: Ints, gaps: Ints) -> Ints:
        """time[second] ≥ time[first] + gap, without what holds anyway or follows from an earlier moment."""
        ties, positions = ranges(self.counts[first])
        premises = self.firsts[first][ties] + positions
        conclusions = self.at_or_after(second[ties], self.times[premises] + gaps[ties])
        before = np.where(positions > 0, np.roll(conclusions, 1), self.firsts[second][ties])
        return np.array([premises, conclusions])[:, conclusions != before]
