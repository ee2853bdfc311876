"""When hops depart: a simple temporal problem (Dechter, Meiri and Pearl, 1991), and a choice within it.

Bells limit single departures, and the waits at connections limit differences between two. `Timing` propagates
these limits, which tells whether there is a timetable. `choose_departures` then uses the slack: it adds
limits under which one bus can drive several runs, and takes the times with the least waiting.
"""

from collections import Counter, deque
from collections.abc import Iterable
from random import Random

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.matching import turnarounds
from bellbench_solvers.transfers.algorithms.solution import Solution

_EPSILON = 1e-9
_RUNS_CHAINED = 100  # over all attempts, so that a small solution gets many and a large one gets one
_CANDIDATES = 6  # runs that are tried as the next of a bus


class Timing:
    """A window for each hop's departure, and limits on the gaps between departures.

    `gaps[hop]` lists other hops, each with the least and the most minutes by which it departs after this one.
    After `propagate`, all the `early` times are a valid timetable, and so are all the `late` ones.
    An `exact` timing leaves the checker's tolerance unused.
    """

    def __init__(self, data: ProblemData, solution: Solution, exact: bool = False) -> None:
        unused = data.time_slack * exact
        self.minutes = [data.minutes(hop) for hop in solution.hops]
        self.early = [data.first_start * exact] * len(solution.hops)
        self.late = [max(data.closes, default=0.0) - minutes for minutes in self.minutes]
        self.gaps: list[list[tuple[int, float, float]]] = [[] for _ in solution.hops]
        for group, path in solution.rides:
            last = path[-1]
            self.early[last] = max(self.early[last], data.opens[group.school] + unused - self.minutes[last])
            self.late[last] = min(self.late[last], data.closes[group.school] - unused - self.minutes[last])
        connections, most = solution.connections(), data.max_change - data.wait_slack * exact
        least = max(data.min_change, data.rules.min_change * exact)
        for first, second in connections:
            self.limit_wait(first, second, 0.0 if solution.onward.get(first) == second else least, most)
        for first, second in solution.onward.items():
            if not data.may_wait[solution.hops[first][1]]:
                self.limit_wait(first, second, 0.0, 0.0)
            elif (first, second) not in connections:
                self.limit_wait(first, second, 0.0, float("inf"))

    def limit_wait(self, first: int, second: int, least: float, most: float) -> None:
        """Limits the minutes between the end of one hop and the start of another."""
        least, most = self.minutes[first] + least, self.minutes[first] + most
        self.gaps[first].append((second, least, most))
        self.gaps[second].append((first, -most, -least))

    def propagate(self, changed: Iterable[int] | None = None) -> bool:
        """Narrows the windows as Bellman and Ford would. False if there is no timetable."""
        early, late = self.early, self.late
        queue = deque(range(len(early)) if changed is None else changed)
        waiting, visits = set(queue), Counter[int]()
        while queue:
            hop = queue.popleft()
            waiting.remove(hop)
            visits[hop] += 1
            # So many visits mean a cycle of waits that no times can meet.
            if early[hop] > late[hop] + _EPSILON or visits[hop] > len(early) + 1:
                return False
            for other, least, most in self.gaps[hop]:
                if early[hop] + least > early[other] + _EPSILON or late[hop] + most < late[other] - _EPSILON:
                    early[other] = max(early[other], early[hop] + least)
                    late[other] = min(late[other], late[hop] + most)
                    if other not in waiting:
                        waiting.add(other)
                        queue.append(other)
        return True

    def try_wait(self, first: int, second: int, least: float, most: float) -> bool:
        """Adds a limit to a propagated timing, unless that would leave no timetable."""
        windows = self.early[:], self.late[:]
        self.limit_wait(first, second, least, most)
        if self.propagate([first, second]):
            return True
        self.early, self.late = windows
        self.gaps[first].pop()
        self.gaps[second].pop()
        return False


def choose_departures(data: ProblemData, solution: Solution, save_buses: bool = True) -> list[float]:
    """Without `save_buses`, no pupil waits longer so that a bus can drive two runs."""
    if not solution.hops:
        return []
    # The tolerance is used only where there is no timetable without it, or where it saves a bus.
    exact = Timing(data, solution, exact=True).propagate()
    if not save_buses:
        return _with_least_waiting(solution, _propagated(data, solution, exact))
    attempts = [(attempt, exact) for attempt in range(max(1, _RUNS_CHAINED // len(solution.runs())))]
    attempts += [(0, False)] * (exact and len(attempts) > 1)
    _, timing = max((_chained(data, solution, *attempt) for attempt in attempts), key=lambda found: found[0])
    return _with_least_waiting(solution, timing)


def _propagated(data: ProblemData, solution: Solution, exact: bool) -> Timing:
    timing = Timing(data, solution, exact)
    if not timing.propagate():
        raise RuntimeError("a solver's solution has no timetable")
    return timing


def _chained(data: ProblemData, solution: Solution, attempt: int, exact: bool) -> tuple[int, Timing]:
    """Greedily makes runs follow each other. Returns the buses saved, and the timing that lets them."""
    timing, runs = _propagated(data, solution, exact), solution.runs()
    least, most = turnarounds(data, solution, runs)
    latest_start = np.array([timing.late[run[0]] for run in runs])
    # The run that ends last has the fewest successors to choose from.
    order = sorted(
        range(len(runs)), key=lambda run: -timing.early[runs[run][-1]] - timing.minutes[runs[run][-1]]
    )
    if attempt:
        Random(attempt).shuffle(order)
    taken = np.zeros(len(runs), dtype=bool)
    for run in order:
        last = runs[run][-1]
        fits = ~taken & (timing.early[last] + timing.minutes[last] + least[run] <= latest_start + _EPSILON)
        fits[run] = False
        candidates = np.flatnonzero(fits)
        for other in candidates[np.argsort(least[run, candidates], kind="stable")][:_CANDIDATES]:
            if timing.try_wait(last, runs[other][0], float(least[run, other]), float(most[run, other])):
                taken[other] = True
                break
    return int(taken.sum()), timing


def _with_least_waiting(solution: Solution, timing: Timing) -> list[float]:
    """A linear programme over the timing, for the least time between first boarding and last departure."""
    cost = np.zeros(len(solution.hops))
    for group, path in solution.rides:
        cost[path[0]] -= len(group.pupils)
        cost[path[-1]] += len(group.pupils)
    limits = [
        (hop, other, most) for hop, gaps in enumerate(timing.gaps) for other, _, most in gaps if most < np.inf
    ]
    if not limits:
        return timing.late
    hops, others, max_gaps = zip(*limits, strict=True)
    rows = [*range(len(limits))] * 2
    signs = np.repeat([1.0, -1.0], len(limits))
    differences = coo_array((signs, (rows, others + hops)), shape=(len(limits), len(cost)))
    bounds = np.column_stack([np.minimum(timing.early, timing.late), timing.late])
    found = linprog(cost, A_ub=differences, b_ub=max_gaps, bounds=bounds, method="highs-ds")
    return found.x.tolist() if found.success else timing.late
