"""Spanning forests and feedback vertex sets of a small directed graph.

A set of vertices is the bits of a number. The graph is each vertex's set of successors and of predecessors.
"""

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.kernels import kernel

_MAX_BRANCHES = 300


@kernel
def forest_edges(successors: Ints, predecessors: Ints) -> int:
    edges, seen = len(successors), 0
    for root in range(len(successors)):
        if not seen >> root & 1:
            edges, before, seen = edges - 1, seen, seen | 1 << root
            while seen != before:
                before = seen
                for vertex in range(root, len(successors)):
                    if seen >> vertex & 1:
                        seen |= successors[vertex] | predecessors[vertex]
    return edges


@kernel
def feedback_vertices(successors: Ints, predecessors: Ints, stack: Ints) -> int:
    """The fewest vertices that meet every cycle, by branching. If that takes too long, a lower bound.

    `stack` needs a row for each pair of vertices, to hold those that are left and how many were removed.
    """
    count = len(successors)
    stack[0, 0], stack[0, 1], size, best, branches = (1 << count) - 1, 0, 1, count, 0
    while size:
        size, branches = size - 1, branches + 1
        left, removed = _on_cycles(successors, predecessors, stack[size, 0]), stack[size, 1]
        if not left or branches > _MAX_BRANCHES:
            best = min(best, removed)
        elif removed + 1 < best:
            vertex, most = 0, 0
            for other in range(count):
                mutual = _size(successors[other] & predecessors[other] & left) * (left >> other & 1)
                if mutual > most:
                    vertex, most = other, mutual
            if most:  # either it goes, or all with which it has arrows both ways
                stack[size, 0], stack[size, 1] = left & ~(1 << vertex), removed + 1
                stack[size + 1, 0] = left & ~(successors[vertex] & predecessors[vertex])
                stack[size + 1, 1], size = removed + most, size + 2
                continue
            cycle = _cycle(successors, left)
            for vertex in range(count):
                if cycle >> vertex & 1:
                    stack[size, 0], stack[size, 1], size = left & ~(1 << vertex), removed + 1, size + 1
    return best


@kernel(inner=True)
def _on_cycles(successors: Ints, predecessors: Ints, left: int) -> int:
    """What is left once vertices with no way in or no way out are gone."""
    before = 0
    while left != before:
        before = left
        for vertex in range(len(successors)):
            if not (successors[vertex] & left and predecessors[vertex] & left):
                left &= ~(1 << vertex)
    return left


@kernel(inner=True)
def _cycle(successors: Ints, left: int) -> int:
    """Follows first successors for long enough to be on a cycle, and then goes round it."""
    bit, cycle = left & -left, 0
    for step in range(2 * len(successors)):
        onward = successors[_size(bit - 1)] & left
        bit = onward & -onward
        cycle |= bit * (step >= len(successors))
    return cycle


@kernel(inner=True, inline=True)
def _size(bits: int) -> int:
    size = 0
    while bits:
        bits, size = bits & (bits - 1), size + 1
    return size
