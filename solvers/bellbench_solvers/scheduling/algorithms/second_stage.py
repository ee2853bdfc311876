"""With the buses' trips fixed, the best times for goals f3 to f7 (Fügenschuh and Martin, section 5.2)."""

from collections.abc import Callable, Mapping

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.scheduling.algorithms.data import Network, Schedule, Ties
from bellbench_solvers.scheduling.algorithms.moments import MAX_COST, Moments

GOALS = ("f3", "f4", "f5", "f6", "f7")
EQUAL_WEIGHTS = dict.fromkeys(GOALS, 0.2)
MAX_MOMENTS = 400_000  # in one cut; wider windows are searched around the present times, step by step
_SECONDS_PER_MOMENT = 1e-5


def seconds_needed(network: Network, earliest: Ints, latest: Ints) -> float:
    """A generous estimate for one cut."""
    return _SECONDS_PER_MOMENT * min(MAX_MOMENTS, int(((latest - earliest) // network.step + 1).sum()))


class SecondStage:
    """No link changes here, and so neither buses nor minutes do."""

    def __init__(self, network: Network, schedule: Schedule, earliest: Ints, latest: Ints) -> None:
        self._network, self._schedule = network, schedule
        self._earliest, self._latest = earliest, latest
        tails, heads = schedule.links
        lags, ties = network.lag(tails, heads), network.ties
        self._ties = Ties(
            first=np.concatenate([ties.first, tails]),
            second=np.concatenate([ties.second, heads]),
            least=np.concatenate([ties.least, lags]),
            most=np.concatenate([ties.most, lags + network.patience]),
            offset=np.concatenate([ties.offset, lags - network.min_idle]),
            pupils=np.concatenate([ties.pupils, np.ones_like(tails)]),
        )
        kinds = np.concatenate([np.where(ties.second < network.trips, "f5", "f4"), np.full(len(tails), "f3")])
        self._weight_of_wait = {goal: self._ties.pupils * (kinds == goal) for goal in ("f3", "f4", "f5")}
        self.is_exact = ((latest - earliest) // network.step + 1).sum() <= MAX_MOMENTS

    def goals(self, times: Ints) -> dict[str, int]:
        ties, trips = self._ties, self._network.trips
        waits, shifts = times[ties.second] - times[ties.first] - ties.offset, abs(times - self._network.today)
        found = {goal: int(weights @ waits) for goal, weights in self._weight_of_wait.items()}
        return found | {"f6": int(shifts[trips:].sum()), "f7": int(shifts[:trips].sum())}

    def best(self, weights: Mapping[str, float], bells_first: bool, has_time: Callable[[], bool]) -> Schedule:
        """Least in the weighted sum, whose weights may be negative; with `bells_first`, in f6 before."""

        def value(times: Ints) -> tuple[int, float]:
            goals = self.goals(times)
            return bells_first * goals["f6"], sum(weight * goals[goal] for goal, weight in weights.items())

        times = self._schedule.times
        while value(better := self._step(times, weights, bells_first)) < value(times):
            times = better
            if self.is_exact or not has_time():
                break
        return Schedule(times, self._schedule.successors)

    def _step(self, times: Ints, weights: Mapping[str, float], bells_first: bool) -> Ints:
        network, earliest, latest = self._network, self._earliest, self._latest
        if not self.is_exact:
            reach = network.step * np.maximum(1, MAX_MOMENTS // (2 * network.nodes * network.step))
            earliest, latest = np.maximum(earliest, times - reach), np.minimum(latest, times + reach)
        found = self._cut(earliest, latest, weights, bells_first)
        if len(network.moved(found)) <= network.most_moved:
            return found
        # A cut cannot count schools, so those that stay now have to go on staying.
        stays = (times == network.today) & (np.arange(network.nodes) >= network.trips)
        return self._cut(
            np.where(stays, times, earliest), np.where(stays, times, latest), weights, bells_first
        )

    def _cut(self, earliest: Ints, latest: Ints, weights: Mapping[str, float], bells_first: bool) -> Ints:
        network, ties = self._network, self._ties
        moments = Moments(earliest, latest, network.step, ties)
        per_wait = sum(weights.get(goal, 0.0) * pupils for goal, pupils in self._weight_of_wait.items())
        slopes = np.zeros(network.nodes)
        np.add.at(slopes, ties.second, per_wait)
        np.subtract.at(slopes, ties.first, per_wait)
        shifts, is_bell = moments.times - network.today[moments.nodes], moments.nodes >= network.trips
        costs = slopes[moments.nodes] * shifts
        costs += np.where(is_bell, weights.get("f6", 0.0), weights.get("f7", 0.0)) * abs(shifts)
        bell_shifts = abs(shifts) * is_bell * bells_first
        return moments.times[moments.cheapest(_in_order(bell_shifts, costs))]


def _in_order(first: Ints, then: Floats) -> Ints:
    """Whole costs, as fine as fit, in which one unit of `first` outweighs all of `then`."""
    room = min(2**44, MAX_COST // (2 * int(first.sum()) + 2))
    spread = abs(np.diff(then, prepend=0.0)).sum()
    return first * room + np.rint(then * (room / (2 * spread) if spread else 0)).astype(np.int64)
