"""The public face of scheduling."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from copy import copy
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from bellbench_solvers.core.arrays import NONE, Floats, Ints, ints
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.run import Budget, GaveUp, Infeasible, Run
from bellbench_solvers.scheduling.algorithms.constraints import times_with_few_moves
from bellbench_solvers.scheduling.algorithms.data import UNBOUNDED, ProblemData, Solution
from bellbench_solvers.scheduling.algorithms.plans import to_plan
from bellbench_solvers.scheduling.algorithms.propagation import limits, propagated_windows
from bellbench_solvers.scheduling.algorithms.second_stage import EQUAL_WEIGHTS, SecondStage, with_links
from bellbench_solvers.scheduling.io.generate import County
from bellbench_solvers.toolkit import NoPlan, checked, numbers, require_problem


class Scheduling:
    """A scheduling instance as arrays, and the way from chains of trips to a plan.

    Trips are numbered from 0, in the instance's order. A chain is the trips of one bus, in order. Times of
    day are minutes after midnight.

    Args:
        instance: An instance of scheduling. If its windows conflict, the run ends here as `infeasible`.

    Attributes:
        ids: Each trip's id.
        duration: The minutes that each trip takes.
        earliest: The first start that each trip's window, schools and transfers allow.
        latest: The last such start.
        minutes: The empty drive from each trip's end to each trip's beginning. It is infinite where there
            is no road.

    Example:
        >>> scheduling = bellbench.Scheduling(bellbench.generate("county", trips=8))
        >>> scheduling.minutes.shape, bool((scheduling.earliest <= scheduling.latest).all())
        ((8, 8), True)
    """

    def __init__(self, instance: Instance) -> None:
        self._data = data = ProblemData(require_problem(instance, "scheduling"))
        earliest, latest = limits(propagated_windows(data))
        self.ids: list[str] = [trip.id for trip in data.instance.trips]
        self.duration: Ints = data.duration.copy()
        self.earliest: Ints = earliest[: data.trips]
        self.latest: Ints = latest[: data.trips]

    @cached_property
    def minutes(self) -> Floats:
        trips = np.arange(self._data.trips)
        drives = self._data.drive(trips[:, None], trips[None, :])
        return np.where(drives < UNBOUNDED, drives, math.inf)

    def why_not(self, chains: Iterable[Sequence[int]]) -> str | None:
        """Tests whether any bells and starts let buses drive these chains. The depot's roads are not tested.

        Chains that can each be driven may yet conflict over a bell, so give all that you have so far.

        Args:
            chains: A list of trips for each bus. Other trips get a bus each.

        Returns:
            Why there are no such times, or None if there are.

        Example:
            >>> scheduling.why_not([[0], [1]]) is None
            True
            >>> scheduling.why_not([[0, 1], [1]])
            'Trip trip1 is driven 2 times.'
        """
        try:
            self._timed(chains)
        except NoPlan as reason:
            return str(reason)
        return None

    def plan(self, chains: Iterable[Sequence[int]]) -> dict[str, Any]:
        """Finds bells and starts. It moves bells little, and then keeps waits short.

        Args:
            chains: A list of trips for each bus. Other trips get a bus each.

        Returns:
            A valid plan, for `run.offer`.

        Raises:
            NoPlan: With the rule that the chains break.

        Example:
            >>> len(scheduling.plan([])["buses"])
            8
        """
        solution, earliest, latest = self._timed(chains)
        stage = SecondStage(self._data, solution, earliest, latest)
        best = stage.best(EQUAL_WEIGHTS, bells_first=True, has_time=lambda: False)
        return checked(self._data.instance, to_plan(self._data, best))

    def _timed(self, chains: Iterable[Sequence[int]]) -> tuple[Solution, Ints, Ints]:
        """Some timetable, and the windows that the chains leave."""
        data = copy(self._data)
        tails, heads = self._links([numbers(chain, data.trips, "trip") for chain in chains])
        data.precedences = with_links(data, tails, heads)
        try:
            earliest, latest = limits(propagated_windows(data))
            times = earliest
            if data.limits_moves:
                times = times_with_few_moves(data, earliest, latest, Run(Budget(), 1, lambda event: None))
        except (Infeasible, GaveUp) as reason:
            raise NoPlan(str(reason)) from None
        successors = np.full(data.trips, NONE)
        successors[tails] = heads
        return Solution(times, successors), earliest, latest

    def _links(self, chains: list[list[int]]) -> tuple[Ints, Ints]:
        data = self._data
        for trip, count in Counter(trip for chain in chains for trip in chain).most_common(1):
            if count > 1:
                raise NoPlan(f"Trip {data.instance.trips[trip].id} is driven {count} times.")
        tails, heads = ints([link for chain in chains for link in pairwise(chain)]).reshape(-1, 2).T
        for link in np.flatnonzero(data.drive(tails, heads) >= UNBOUNDED):
            raise NoPlan(f"There is no road from {data.label(tails[link])} to {data.label(heads[link])}.")
        return tails, heads


Scheduling(County(trips=8).generate())  # compiles the propagation at import, which is off a solver's clock
