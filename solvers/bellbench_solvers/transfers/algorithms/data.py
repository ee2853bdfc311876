"""An instance as the solvers see it: everything by number, times in minutes after `origin`.

`direct` holds the minutes from stop to stop as the instance gives them, and `drive` those of the shortest
paths, which differ where a matrix has a quicker detour. For each school, `school_stop` is its stop, and buses
must arrive between `opens` and `closes`. For each pupil there are `school_of` and `choices`.

These limits take as much of the checker's tolerance as still lets a plan be written in milliseconds. They
are for finding plans. Proofs must allow for all of it, and read `Reach`.
"""

import math

import numpy as np

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.model.clock import TOLERANCE_SECONDS
from bellbench_solvers.core.run import GaveUp
from bellbench_solvers.transfers.algorithms.reach import Reach, shortest_paths
from bellbench_solvers.transfers.model.instance import TransfersInstance

_MILLISECOND = 1 / 60_000
_TOLERANCE = TOLERANCE_SECONDS / 60
# Rounding moves a time by half a millisecond, and so a wait by a whole one.
_TIME_SLACK, _WAIT_SLACK = _TOLERANCE - 0.6 * _MILLISECOND, _TOLERANCE - 1.2 * _MILLISECOND
_MIN_MINUTES = 1e-7  # even a hop on the spot takes time, so that no bus can be its own successor

Hop = tuple[int, int]  # a bus's drive from one stop to another, where pupils get on or off


class ProblemData:
    """Raises Infeasible where some pupil cannot get to school."""

    def __init__(self, instance: TransfersInstance) -> None:
        self.instance, self.rules = instance, instance.rules
        self.reach = reach = Reach(instance)
        self.stop_numbers, self.direct = reach.stop_numbers, reach.direct
        self.school_stop, self.school_of = reach.school_stop, reach.school_of
        # A bus that waits begins a new line, and a stated diagonal makes that an empty drive.
        self.may_wait = self.direct.diagonal() == 0
        self._set_times(splits_lines=False)
        if not all(self.choices) and self.may_wait.all():
            self._set_times(splits_lines=True)
        if not all(self.choices):
            cause = reach.why_stranded(self.choices.index({}))
            raise GaveUp(f"{cause} That is too close to the checker's tolerance for a plan or a proof.")

    def minutes(self, hop: Hop) -> float:
        return float(self.drive[hop])

    def stops_along(self, hop: Hop) -> list[int]:
        """The stops after the first on the quickest way, which in a matrix may be a detour."""
        origin, stop = hop
        stops = [stop]
        while self._predecessors is not None and (stop := int(self._predecessors[origin, stop])) != origin:
            stops.append(stop)
        return stops[::-1]

    def rounded_up(self, minutes: Floats | float) -> Floats:
        """Where lines are split, no tolerance is left for rounding, so limits are whole milliseconds."""
        if not self.splits_lines:
            return np.asarray(minutes)
        return np.asarray(np.ceil(minutes / _MILLISECOND - 1e-7) * _MILLISECOND)

    def _set_times(self, splits_lines: bool) -> None:
        """With `splits_lines`, each stretch is a line that starts the tolerance before the last one ends."""
        self.splits_lines, rules, up = splits_lines, self.rules, self.rounded_up
        self.time_slack, self.wait_slack = (0.0, 0.0) if splits_lines else (_TIME_SLACK, _WAIT_SLACK)
        gain, pickup = _TOLERANCE * splits_lines, rules.earliest_pickup / 60
        self.origin = max(0.0, float(up(pickup - gain - self.time_slack)))
        self.first_start = 0.0 if splits_lines else pickup - self.origin
        bells = [(school.bell / 60 - self.origin, school) for school in self.instance.schools]
        self.closes = [self.time_slack - float(up(school.min_wait - bell)) for bell, school in bells]
        self.opens = [bell - school.max_wait - self.time_slack for bell, school in bells]
        self.opens = np.minimum(up(np.array(self.opens)), self.closes).tolist()
        self.min_change = max(0.0, float(up(rules.min_change)) - self.wait_slack)
        self.max_change = float(up(rules.max_change)) + self.wait_slack

        self.stretch = np.maximum(up(self.direct - gain), _MIN_MINUTES)
        has_detours = splits_lines or self.instance.roads.matrix is not None
        drive, self._predecessors = shortest_paths(self.stretch, has_detours)
        # Where no way leads, a drive that is too long for any bell keeps the arithmetic finite.
        self.drive = np.where(drive < math.inf, drive, max([0.0, *self.closes]) + 1)
        # For each pupil, the minutes of the walk to each stop from which the school can be reached in time.
        self.choices = [self._usable_stops(pupil) for pupil in range(len(self.school_of))]

    def _usable_stops(self, pupil: int) -> dict[int, float]:
        school, pace = self.school_of[pupil], 60 / (self.rules.walk_kmh * 1000)
        goal, latest = self.school_stop[school], self.closes[school] + 1e-10
        return {
            stop: metres * pace
            for stop, metres in self.reach.choices[pupil].items()
            if stop == goal or self.drive[stop, goal] <= latest
        }
