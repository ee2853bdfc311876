"""With the buses' trips fixed, the best times for goals f3 to f7 (Fügenschuh and Martin, section 5.2).

The links become precedences like any other. Each wait is a difference of two times, and each shift depends on
one, so the weighted sum is a cost for each time point, and one minimum cut in `time_index` finds the best
timetable.
"""

from collections.abc import Callable, Mapping

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.scheduling.algorithms.data import Precedences, ProblemData, Solution
from bellbench_solvers.scheduling.algorithms.time_index import MAX_COST, TimeIndex

GOALS = ("f3", "f4", "f5", "f6", "f7")
EQUAL_WEIGHTS = dict.fromkeys(GOALS, 0.2)
MAX_TIME_POINTS = 400_000  # in one cut; wider windows are searched around the present times, step by step
_SECONDS_PER_TIME_POINT = 1e-5


def seconds_needed(data: ProblemData, earliest: Ints, latest: Ints) -> float:
    """A generous estimate for one cut."""
    return _SECONDS_PER_TIME_POINT * min(MAX_TIME_POINTS, int(((latest - earliest) // data.step + 1).sum()))


def with_links(data: ProblemData, tails: Ints, heads: Ints) -> Precedences:
    """The instance's precedences, and after them one for each link."""
    lags, precedences = data.lag(tails, heads), data.precedences
    return Precedences(
        first=np.concatenate([precedences.first, tails]),
        second=np.concatenate([precedences.second, heads]),
        min_lag=np.concatenate([precedences.min_lag, lags]),
        max_lag=np.concatenate([precedences.max_lag, lags + data.max_slack]),
        offset=np.concatenate([precedences.offset, lags - data.min_idle]),
        pupils=np.concatenate([precedences.pupils, np.ones_like(tails)]),
    )


class SecondStage:
    """No link changes here, and so neither buses nor minutes do."""

    def __init__(self, data: ProblemData, solution: Solution, earliest: Ints, latest: Ints) -> None:
        self._data, self._solution = data, solution
        self._earliest, self._latest = earliest, latest
        tails, heads = solution.links
        self._precedences, precedences = with_links(data, tails, heads), data.precedences
        pupil_goals = np.where(precedences.second < data.trips, "f5", "f4")
        kinds = np.concatenate([pupil_goals, np.full(len(tails), "f3")])
        self._wait_weights = {goal: self._precedences.pupils * (kinds == goal) for goal in ("f3", "f4", "f5")}
        self.is_exact = ((latest - earliest) // data.step + 1).sum() <= MAX_TIME_POINTS

    def goals(self, times: Ints) -> dict[str, int]:
        precedences, trips = self._precedences, self._data.trips
        waits = times[precedences.second] - times[precedences.first] - precedences.offset
        shifts = abs(times - self._data.today)
        found = {goal: int(weights @ waits) for goal, weights in self._wait_weights.items()}
        return found | {"f6": int(shifts[trips:].sum()), "f7": int(shifts[:trips].sum())}

    def best(self, weights: Mapping[str, float], bells_first: bool, has_time: Callable[[], bool]) -> Solution:
        """Least in the weighted sum, whose weights may be negative; with `bells_first`, in f6 before."""

        def value(times: Ints) -> tuple[int, float]:
            goals = self.goals(times)
            return bells_first * goals["f6"], sum(weight * goals[goal] for goal, weight in weights.items())

        times = self._solution.times
        while value(better := self._step(times, weights, bells_first)) < value(times):
            times = better
            if self.is_exact or not has_time():
                break
        return Solution(times, self._solution.successors)

    def _step(self, times: Ints, weights: Mapping[str, float], bells_first: bool) -> Ints:
        data, earliest, latest = self._data, self._earliest, self._latest
        if not self.is_exact:
            reach = data.step * np.maximum(1, MAX_TIME_POINTS // (2 * data.nodes * data.step))
            earliest, latest = np.maximum(earliest, times - reach), np.minimum(latest, times + reach)
        found = self._cut(earliest, latest, weights, bells_first)
        if len(data.moved(found)) <= data.max_moved:
            return found
        # A cut cannot count schools, so the bells that are unmoved now are fixed.
        unmoved = (times == data.today) & (np.arange(data.nodes) >= data.trips)
        earliest, latest = np.where(unmoved, times, earliest), np.where(unmoved, times, latest)
        return self._cut(earliest, latest, weights, bells_first)

    def _cut(self, earliest: Ints, latest: Ints, weights: Mapping[str, float], bells_first: bool) -> Ints:
        data, precedences = self._data, self._precedences
        time_index = TimeIndex(earliest, latest, data.step, precedences)
        per_wait = sum(weights.get(goal, 0.0) * pupils for goal, pupils in self._wait_weights.items())
        slopes = np.zeros(data.nodes)
        np.add.at(slopes, precedences.second, per_wait)
        np.subtract.at(slopes, precedences.first, per_wait)
        shifts, is_bell = time_index.times - data.today[time_index.nodes], time_index.nodes >= data.trips
        costs = slopes[time_index.nodes] * shifts
        costs += np.where(is_bell, weights.get("f6", 0.0), weights.get("f7", 0.0)) * abs(shifts)
        bell_shifts = abs(shifts) * is_bell * bells_first
        return time_index.times[time_index.min_cost_timetable(_lexicographic(bell_shifts, costs))]


def _lexicographic(first: Ints, then: Floats) -> Ints:
    """Whole costs, as fine as fit, in which one unit of `first` outweighs all of `then`."""
    room = min(2**44, MAX_COST // (2 * int(first.sum()) + 2))
    spread = abs(np.diff(then, prepend=0.0)).sum()
    return first * room + np.rint(then * (room / (2 * spread) if spread else 0)).astype(np.int64)
