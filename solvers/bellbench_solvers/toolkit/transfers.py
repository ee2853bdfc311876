"""The public face of transfers."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, ints
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.toolkit import NoPlan, checked, numbers, require_problem
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.plans import to_plan
from bellbench_solvers.transfers.algorithms.solution import Group, Solution
from bellbench_solvers.transfers.algorithms.timing import Timing

Leg = tuple[int, int, int]


class Transfers:
    """A transfers instance as arrays, and the way from lines and journeys to a plan.

    Stops and pupils are numbered from 0, in the instance's order. A line is a list of stops. A leg is a ride
    on one line: the line's number, and the positions in it at which the pupil boards and alights.

    Args:
        instance: An instance of transfers. If a pupil cannot get to school, the run ends as `infeasible`.

    Attributes:
        ids: Each stop's id.
        school_stop: For each pupil, the stop of their school.
        capacity: The seats of a bus.
        minutes: The quickest drive from each stop to each other. It is infinite where no road leads.
        walks: The minutes of each pupil's walk to each stop. They are infinite where the pupil may not use
            the stop, or could not get from it to school in time.

    Example:
        >>> transfers = bellbench.Transfers(bellbench.generate("town", pupils=6, schools=1))
        >>> transfers.walks.shape == (6, len(transfers.ids))
        True
    """

    def __init__(self, instance: Instance) -> None:
        self._data = data = ProblemData(require_problem(instance, "transfers"))
        self.ids: list[str] = list(data.stop_numbers)
        self.school_stop: Ints = ints(data.school_stop)[ints(data.school_of)]
        self.capacity: int = data.rules.capacity
        self.minutes: Floats = data.reach.quickest.copy()

    @cached_property
    def walks(self) -> Floats:
        walks = np.full((len(self._data.choices), len(self._data.stop_numbers)), math.inf)
        for pupil, choices in enumerate(self._data.choices):
            walks[pupil, list(choices)] = list(choices.values())
        return walks

    def plan(self, lines: Iterable[Sequence[int]], journeys: Sequence[Iterable[Leg]]) -> dict[str, Any]:
        """Finds the lines' times, and puts the lines on few buses.

        Args:
            lines: The stops of each line. Where a bus has to wait, the plan divides its line.
            journeys: Each pupil's legs. A pupil with none walks to the school's stop.

        Returns:
            A valid plan, for `run.offer`.

        Raises:
            NoPlan: With the rule that the lines or journeys break.

        Example:
            >>> lines, journeys = [], []
            >>> for stop, goal in zip(transfers.walks.argmin(axis=1), transfers.school_stop):
            ...     journeys.append([] if stop == goal else [(len(lines), 0, 1)])
            ...     lines += [] if stop == goal else [[stop, goal]]
            >>> len(transfers.plan(lines, journeys)["journeys"])
            6
        """
        data, solution = self._data, Solution()
        if len(journeys) != len(data.school_of):
            raise NoPlan(f"There are {len(data.school_of)} pupils, but {len(journeys)} journeys.")
        hops_of = [solution.add_run(self._stops(number, line)) for number, line in enumerate(lines)]
        for pupil, legs in enumerate(journeys):
            if path := self._path(pupil, legs, hops_of, solution):
                solution.rides.append(
                    (Group(data.school_of[pupil], solution.hops[path[0]][0], [pupil]), path)
                )
        if not Timing(data, solution).propagate():
            raise NoPlan(self._why_untimed(solution))
        return checked(data.instance, to_plan(data, solution))

    def _stops(self, number: int, line: Sequence[int]) -> list[int]:
        ids = list(self._data.stop_numbers)
        stops = numbers(line, len(ids), "stop")
        for origin, end in pairwise(stops):
            if origin == end:
                raise NoPlan(f"Line {number} has stop {ids[end]} twice in a row.")
            if self._data.reach.quickest[origin, end] == math.inf:
                raise NoPlan(f"Line {number}: no road leads from {ids[origin]} to {ids[end]}.")
        return stops

    def _path(
        self, pupil: int, legs: Iterable[Leg], hops_of: list[list[int]], solution: Solution
    ) -> list[int]:
        path: list[int] = []
        name = self._data.instance.pupils[pupil].id
        for line, board, alight in legs:
            hops = hops_of[numbers([line], len(hops_of), "line")[0]]
            if not 0 <= board < alight <= len(hops):
                raise NoPlan(f"Pupil {name}: line {line} has no ride from position {board} to {alight}.")
            if path and solution.hops[path[-1]][1] != solution.hops[hops[board]][0]:
                raise NoPlan(f"Pupil {name} boards line {line} at another stop than the last leg ends at.")
            path += hops[board:alight]
        return path

    def _why_untimed(self, solution: Solution) -> str:
        def fails(count: int) -> bool:
            return not Timing(self._data, replace(solution, rides=solution.rides[:count])).propagate()

        count = bisect_left(range(len(solution.rides)), True, key=fails)
        if not count:
            return "A line takes longer than from earliest_pickup to the last bell."
        pupil = self._data.instance.pupils[solution.rides[count - 1][0].pupils[0]]
        return f"No times let pupil {pupil.id}, and those listed before, keep all limits on waits."
