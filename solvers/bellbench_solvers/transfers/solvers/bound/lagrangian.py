"""A Lagrangian bound for towns whose linear programme is too slow: capacity cuts and pupils' flows together.

Give each cut a price, and take it off the minutes of the cut's arcs, so that none falls below 0. A plan then
drives at least the cuts' needs at their prices, plus the pupils' shortest ways over what is left of the
minutes, divided by the seats. With no prices that is the bound from the pupils' distances.

Prices follow the subgradient, by Adam (Kingma and Ba, 2015). Arcs that are priced above their minutes get
spare drives, as in the method of multipliers, and new cuts are separated from a running mean of the drives.
"""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from bellbench_solvers.core.arrays import Floats, Mask
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng
from bellbench_solvers.transfers.solvers.bound.capacity_cuts import busloads_leaving, violated_sets
from bellbench_solvers.transfers.solvers.bound.network import MIN_VIOLATION, Network, origins_of

_UNITS = 2.0**20  # to the minute. Floating point adds whole numbers of them exactly
_STEPS = 25  # of a round, after which a bound is proved and cuts are added
# Step and penalty are in terms of the mean drive from a stop to its nearest.
_FIRST_STEP, _DECAY = 0.02, 0.1
_PENALTY = 5.0  # spare drives on an arc that is priced too high by that much
# The weights of the latest value in running means.
_DRIVES_WEIGHT, _GRADIENT_WEIGHT, _SQUARE_WEIGHT = 0.1, 0.3, 0.02
_MINIMUM_CUTS = 50
_SEARCH_WORK = 3_000_000  # in a round. A tabu search takes the square of the stops


class Ascent:
    """`sets` holds the stops inside each cut."""

    def __init__(self, network: Network, rng: Rng) -> None:
        self._network, self._rng, stops = network, rng, len(network.minutes)
        nearest = network.minutes.min(axis=1)
        self._scale = float(nearest[nearest < np.inf].mean()) or 1.0
        self._spare, self._drives = np.zeros((2, stops, stops))
        # For each cut: its price, and the running means of its gradient and of that squared.
        self.sets, self._state = np.zeros((0, stops), bool), np.zeros((0, 3))
        alone = np.eye(stops, dtype=bool)
        self._renew(np.concatenate([alone, ~alone]))

    def bounds(self, seconds_left: Callable[[], float]) -> Iterator[float]:
        """One for each round. They do not always rise."""
        for number in count():
            prices, step = np.zeros(len(self.sets)), self._scale * _FIRST_STEP / (1 + _DECAY * number)
            for _ in range(_STEPS):
                if seconds_left() <= 0:
                    return
                prices += self._step(step) / _STEPS
            yield self._proved(prices)
            drives = np.where(self._drives > MIN_VIOLATION, self._drives, 0)
            searches = min(len(drives), _SEARCH_WORK // drives.size)
            self._renew(violated_sets(self._network, drives, self._rng, searches, _MINIMUM_CUTS))

    def _renew(self, sets: Mask) -> None:
        """These take the place of the cuts that have no price."""
        kept = self._state[:, 0] > 0
        state = np.concatenate([self._state[kept], np.zeros((len(sets), 3))])
        sets = np.concatenate([self.sets[kept], sets])
        _, first = np.unique(np.packbits(sets, axis=1), axis=0, return_index=True)
        self.sets, self._state = sets[first], state[first]
        self._needs = busloads_leaving(self._network, self.sets)

    def _step(self, step: float) -> Floats:
        network, (prices, mean, square) = self._network, self._state.T
        left = network.minutes - _on_arcs(self.sets, prices.copy())
        spare = np.maximum(0, self._spare - _PENALTY / self._scale * left)
        drives = spare + _shortest_ways(network, np.maximum(left, 0))[1] / network.seats
        self._spare += _DRIVES_WEIGHT * (spare - self._spare)
        self._drives += _DRIVES_WEIGHT * (drives - self._drives)
        gradient = self._needs - _leaving(self.sets, drives)
        mean += _GRADIENT_WEIGHT * (gradient - mean)
        square += np.where(square, _SQUARE_WEIGHT, 1) * (gradient**2 - square)
        prices[:] = np.maximum(0, prices + step * mean / np.sqrt(square + 0.1))
        return prices

    def _proved(self, prices: Floats) -> float:
        """Rounds down to whole units, and lowers prices until no arc bears more than its minutes."""
        network, sets = self._network, self.sets
        minutes, prices = np.floor(network.minutes * _UNITS), np.floor(prices * _UNITS)
        for tail, head in np.argwhere(_on_arcs(sets, prices) > minutes).tolist():
            crossed = sets[:, tail] & ~sets[:, head]
            if (total := prices[crossed].sum()) > minutes[tail, head]:
                prices[crossed] = np.floor(prices[crossed] * (minutes[tail, head] / (total + 1)))
        left = minutes - _on_arcs(sets, prices)
        assert left.min() >= 0
        ways, _ = _shortest_ways(network, left)
        return float(prices @ self._needs + ways // network.seats) / _UNITS


@kernel(allocates=True)
def _on_arcs(sets: Mask, prices: Floats) -> Floats:
    """The prices that each arc bears. A cut is gone through from its smaller side."""
    stops = sets.shape[1]
    borne = np.zeros((2, stops, stops))  # by head and tail, and by tail and head
    for number, inside in enumerate(sets):
        side = 2 * inside.sum() <= stops
        for stop in range(stops if prices[number] else 0):
            if inside[stop] == side:
                row, price = borne[int(side), stop], prices[number]
                for other in range(stops):
                    row[other] += price * (inside[other] != side)
    for tail in range(stops):
        for head in range(stops):
            borne[1, tail, head] += borne[0, head, tail]
    return borne[1]


@kernel(allocates=True)
def _leaving(sets: Mask, drives: Floats) -> Floats:
    leaving, (tails, heads) = np.zeros(len(sets)), np.nonzero(drives > 1e-3)
    for number, inside in enumerate(sets):
        for arc in range(len(tails)):
            leaving[number] += drives[tails[arc], heads[arc]] * (inside[tails[arc]] > inside[heads[arc]])
    return leaving


@kernel(allocates=True)
def _shortest_ways(network: Network, lengths: Floats) -> tuple[float, Floats]:
    """The total length of all pupils' shortest ways, by Dijkstra, and how many ride from stop to stop."""
    stops, total, into = len(lengths), 0.0, lengths.T.copy()
    riders, distance, waiting = np.zeros((stops, stops)), np.empty(stops), np.empty(stops)
    onward, order, pupils = np.zeros((3, stops), np.int64)
    for number, goal in enumerate(network.goals):
        distance[:], waiting[:], pupils[:], reached = np.inf, np.inf, 0, 0
        stop, distance[goal] = goal, 0.0
        while stop >= 0:
            order[reached], waiting[stop], reached = stop, np.inf, reached + 1
            last, stop, least = stop, -1, np.inf
            for other in range(stops):
                if distance[last] + into[last, other] < distance[other]:
                    distance[other] = waiting[other] = distance[last] + into[last, other]
                    onward[other] = last
                if waiting[other] < least:
                    stop, least = other, waiting[other]
        for commodity in range(len(network.goal)):
            if network.goal_number[commodity] == number:
                origin = origins_of(network, commodity)[0]
                for stop in origins_of(network, commodity):
                    if distance[stop] < distance[origin]:
                        origin = stop
                pupils[origin] += network.pupils[commodity]
                total += network.pupils[commodity] * distance[origin]
        for index in range(reached - 1, 0, -1):
            stop = order[index]
            riders[stop, onward[stop]] += pupils[stop]
            pupils[onward[stop]] += pupils[stop]
    return total, riders
