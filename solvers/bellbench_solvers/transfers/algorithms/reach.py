"""What no plan that the checker accepts can beat, and so what proofs may assume.

The checker grants its tolerance to each rule by itself. A line may start that much before `earliest_pickup`,
each leg that much before the pupil is there, and the last may end that much too late. A pupil's time never
runs backwards beyond that, so a journey gains at most one tolerance for each stop that it passes, and one
more. `longest_ride` allows for all of these.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.model.clock import SLACK_SECONDS
from bellbench_solvers.core.run import Infeasible
from bellbench_solvers.transfers.model.instance import TransfersInstance

_MAX_PUPILS_NAMED = 5


def shortest_paths(direct: Floats, has_detours: bool) -> tuple[Floats, NDArray[np.int32] | None]:
    """The minutes between all stops, and each path's last stop but one where a detour can be quicker."""
    drive, predecessors = direct.copy(), None
    if has_detours and len(drive):
        graph = csgraph_from_dense(drive, null_value=np.inf)
        drive, predecessors = floyd_warshall(graph, return_predecessors=True)
    np.fill_diagonal(drive, 0.0)
    return drive, predecessors


class Reach:
    """Raises Infeasible where some pupil has no stop from which their school can be reached in time."""

    def __init__(self, instance: TransfersInstance) -> None:
        self.instance, schools = instance, instance.schools
        self.stop_numbers = {stop.id: number for number, stop in enumerate(instance.stops)}
        places = np.array(list(instance.stop_places.values()), dtype=np.intp)
        self.direct = instance.roads.minutes(places[:, None], places[None, :])
        self.quickest, _ = shortest_paths(self.direct, instance.roads.matrix is not None)

        self.school_stop = [self.stop_numbers[school.stop] for school in schools]
        self.tolerance = (len(places) + 1) * SLACK_SECONDS / 60
        pickup = instance.rules.earliest_pickup
        self.longest_ride = [(each.bell - pickup) / 60 - each.min_wait + self.tolerance for each in schools]

        school_numbers = {school.id: number for number, school in enumerate(schools)}
        self.school_of = [school_numbers[pupil.school] for pupil in instance.pupils]
        # For each pupil, the metres to each stop that is not too far from school.
        self.choices = [self._usable_stops(pupil) for pupil in range(len(instance.pupils))]
        if stranded := [pupil for pupil, choices in enumerate(self.choices) if not choices]:
            more = len(stranded) - _MAX_PUPILS_NAMED
            causes = [self.why_stranded(pupil) for pupil in stranded[:_MAX_PUPILS_NAMED]]
            raise Infeasible(" ".join([*causes, *([f"{more} more cannot get to school."] * (more > 0))]))

    def why_stranded(self, number: int) -> str:
        pupil, school = self.instance.pupils[number], self.school_of[number]
        if not self.instance.walks[pupil.id]:
            limit = f"within max_walk, {self.instance.rules.max_walk:g} m"
            return f'Pupil "{pupil.id}" has no stop {limit if pupil.stops is None else "in their list"}.'
        drive, stop = min(
            (self.quickest[self.stop_numbers[stop], self.school_stop[school]], stop)
            for stop in self.instance.walks[pupil.id]
        )
        if drive == math.inf:
            return f'No road leads from a stop of pupil "{pupil.id}" to school "{pupil.school}".'
        left = max(0.0, self.longest_ride[school] - self.tolerance)
        digits = 2 if drive - left > 0.01 else 5
        return (
            f'Stop "{stop}", the best for pupil "{pupil.id}", is {drive:.{digits}f} min from school '
            f'"{pupil.school}", but earliest_pickup and min_wait leave {left:.{digits}f} min.'
        )

    def _usable_stops(self, pupil: int) -> dict[int, float]:
        school, walks = self.school_of[pupil], self.instance.walks[self.instance.pupils[pupil].id]
        goal, in_reach = self.school_stop[school], {self.stop_numbers[stop]: walks[stop] for stop in walks}
        return {
            stop: metres
            for stop, metres in in_reach.items()
            if stop == goal or self.quickest[stop, goal] <= self.longest_ride[school]
        }
