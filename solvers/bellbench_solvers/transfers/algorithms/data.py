"""An instance as the solvers see it: everything by number, times in minutes after the earliest pickup.

`direct` holds the minutes from stop to stop as the instance gives them, and `drive` those of the shortest
paths, which differ where a matrix has a quicker detour. For each school, `school_stop` is its stop, and buses
must arrive between `opens` and `closes`. For each pupil there are `school_of` and `choices`.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.run import Infeasible
from bellbench_solvers.transfers.model.instance import TransfersInstance

_WINDOW_SLACK = 5e-6  # 0.3 ms of the checker's tolerance, so that rounding cannot close a window
_MIN_MINUTES = 1e-7  # even a hop on the spot takes time, so that no bus can be its own successor
_MAX_PUPILS_NAMED = 5

Hop = tuple[int, int]  # a bus's drive from one stop to another, where pupils get on or off


class ProblemData:
    """Raises Infeasible where some pupil cannot get to school. Every other instance has a plan."""

    def __init__(self, instance: TransfersInstance) -> None:
        self.instance, self.rules = instance, instance.rules
        self.stop_numbers = {stop.id: number for number, stop in enumerate(instance.stops)}
        places = np.array(list(instance.stop_places.values()), dtype=np.intp)
        self.direct = instance.roads.minutes(places[:, None], places[None, :])
        self.drive, self._predecessors = self._quickest_drives()

        schools = instance.schools
        bells = [(school.bell - self.rules.earliest_pickup) / 60 for school in schools]
        waits = list(zip(bells, schools, strict=True))
        self.school_stop = [self.stop_numbers[school.stop] for school in schools]
        self.opens = [bell - school.max_wait - _WINDOW_SLACK for bell, school in waits]
        self.closes = [bell - school.min_wait + _WINDOW_SLACK for bell, school in waits]

        school_numbers = {school.id: number for number, school in enumerate(schools)}
        self.school_of = [school_numbers[pupil.school] for pupil in instance.pupils]
        # For each pupil, the minutes of the walk to each stop from which the school can be reached in time.
        self.choices = [self._usable_stops(pupil) for pupil in range(len(instance.pupils))]
        self._require_a_stop_for_all()

    def minutes(self, hop: Hop) -> float:
        return float(self.drive[hop])

    def stops_along(self, hop: Hop) -> list[int]:
        """The stops after the first on the quickest way, which in a matrix may be a detour."""
        origin, stop = hop
        stops = [stop]
        while self._predecessors is not None and (stop := int(self._predecessors[origin, stop])) != origin:
            stops.append(stop)
        return stops[::-1]

    def _quickest_drives(self) -> tuple[Floats, NDArray[np.int32] | None]:
        drive, predecessors = np.maximum(self.direct, _MIN_MINUTES), None
        if self.instance.roads.matrix is not None and len(drive):
            graph = csgraph_from_dense(drive, null_value=np.inf)
            drive, predecessors = floyd_warshall(graph, return_predecessors=True)
        np.fill_diagonal(drive, 0.0)
        return drive, predecessors

    def _usable_stops(self, pupil: int) -> dict[int, float]:
        school, pace = self.school_of[pupil], 60 / (self.rules.walk_kmh * 1000)
        goal, walks = self.school_stop[school], self.instance.walks[self.instance.pupils[pupil].id]
        in_reach = {self.stop_numbers[stop]: metres * pace for stop, metres in walks.items()}
        return {
            stop: minutes
            for stop, minutes in in_reach.items()
            if stop == goal or self.drive[stop, goal] <= self.closes[school]
        }

    def _require_a_stop_for_all(self) -> None:
        stranded = [pupil for pupil, choices in enumerate(self.choices) if not choices]
        if stranded:
            more = len(stranded) - _MAX_PUPILS_NAMED
            causes = [self._why_stranded(pupil) for pupil in stranded[:_MAX_PUPILS_NAMED]]
            raise Infeasible(" ".join([*causes, *([f"{more} more cannot get to school."] * (more > 0))]))

    def _why_stranded(self, number: int) -> str:
        pupil, school = self.instance.pupils[number], self.school_of[number]
        if not self.instance.walks[pupil.id]:
            limit = f"within max_walk, {self.rules.max_walk:g} m" if pupil.stops is None else "in their list"
            return f'Pupil "{pupil.id}" has no stop {limit}.'
        drive, stop = min(
            (self.drive[self.stop_numbers[stop], self.school_stop[school]], stop)
            for stop in self.instance.walks[pupil.id]
        )
        return (
            f'Stop "{stop}", the best for pupil "{pupil.id}", is {drive:.2f} min from school '
            f'"{pupil.school}", but earliest_pickup and min_wait leave {max(0, self.closes[school]):.2f} min.'
        )
