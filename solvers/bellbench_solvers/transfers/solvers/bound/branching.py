"""Chooses a sum of drives to branch on, by reliability branching (Achterberg, Koch and Martin, 2005).

A candidate counts the drives on an arc, on an arc and its reverse, out of a stop or into it. Its pseudocosts
are the mean gains of the bound when it was rounded down and up. Until they are known, both are tried.
"""

import math
from typing import NamedTuple

import numpy as np

from bellbench_solvers.transfers.solvers.bound.network import Network
from bellbench_solvers.transfers.solvers.bound.relaxation import Point, Relaxation

_ANY = -1
_CANDIDATES = 8
_RELIABLE = 4  # gains seen on each side
_TOP_LEVELS = 4  # of the tree, where a good choice matters most, so that every candidate is tried
_FRACTION = 1e-4


class Sum(NamedTuple):
    tail: int  # or _ANY
    head: int
    both_ways: bool = False


class Branch(NamedTuple):
    sum: Sum
    up: bool
    distance: float  # by which it moves the sum
    row: int


def fractional_sums(point: Point) -> dict[Sum, float]:
    drives, sums = point.drives, {}
    for both_ways, counts in ((False, drives), (True, np.triu(drives + drives.T))):
        for tail, head in np.argwhere(counts).tolist():
            if not both_ways or drives[tail, head] * drives[head, tail]:
                sums[Sum(tail, head, both_ways)] = float(counts[tail, head])
    for stop, (leaving, entering) in enumerate(
        zip(drives.sum(1).tolist(), drives.sum(0).tolist(), strict=True)
    ):
        sums[Sum(stop, _ANY)], sums[Sum(_ANY, stop)] = leaving, entering
    return {each: value for each, value in sums.items() if _FRACTION < value % 1 < 1 - _FRACTION}


class Branching:
    def __init__(self, network: Network, relaxation: Relaxation) -> None:
        self._network, self._relaxation = network, relaxation
        self._gains: dict[tuple[Sum, bool], tuple[float, int]] = {}  # the total for each unit, and how many
        self._largest_gain = float(network.minutes[network.tails, network.heads].mean())

    def choose(self, point: Point, sums: dict[Sum, float], depth: int) -> list[Branch]:
        """The two branches of the sum with the greatest product of gains."""
        is_top = depth < _TOP_LEVELS
        ranked = sorted(sums.items(), key=lambda each: -self._expected(*each))[
            : _CANDIDATES * (1 + 2 * is_top)
        ]
        scores = []
        for each, value in ranked:
            seen = min(self._gains.get((each, up), (0, 0))[1] for up in (False, True))
            if seen >= _RELIABLE and not is_top:
                scores.append(self._expected(each, value))
            else:
                scores.append(math.prod(self._try(branch, point) for branch in self._branches(each, value)))
        return self._branches(*ranked[scores.index(max(scores))])

    def learn(self, branch: Branch, gain: float) -> float:
        gain = min(max(gain, 1e-4 * self._largest_gain), self._largest_gain)
        total, count = self._gains.get((branch.sum, branch.up), (0.0, 0))
        self._gains[branch.sum, branch.up] = total + gain / branch.distance, count + 1
        return gain

    def _try(self, branch: Branch, point: Point) -> float:
        return self.learn(branch, self._relaxation.estimate_with(branch.row) - point.objective)

    def _expected(self, each: Sum, value: float) -> float:
        gains = (self._gains.get((each, up), (self._largest_gain / 3, 1)) for up in (False, True))
        return value % 1 * (1 - value % 1) * math.prod(total / count for total, count in gains)

    def _branches(self, each: Sum, value: float) -> list[Branch]:
        tails, heads, store = self._network.tails, self._network.heads, self._relaxation.store
        counted = ((tails == each.tail) | (each.tail == _ANY)) & ((heads == each.head) | (each.head == _ANY))
        if each.both_ways:
            counted |= (tails == each.head) & (heads == each.tail)
        row = counted.astype(np.int16)
        return [
            Branch(each, False, value % 1, store(-row, -math.floor(value))),
            Branch(each, True, 1 - value % 1, store(row, math.ceil(value))),
        ]
