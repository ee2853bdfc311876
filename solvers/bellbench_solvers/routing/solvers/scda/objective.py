"""The cost of one school's trips, less the gain for those that reuse a bus: (43) and (47) to (50)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.routing.algorithms.data import SLACK
from bellbench_solvers.routing.algorithms.formulation.links import Source
from bellbench_solvers.routing.algorithms.formulation.school import School
from bellbench_solvers.routing.algorithms.trips import Trip, trip_seconds


class Weights(NamedTuple):
    trip: float  # α_N
    link: float  # α_C, earned by a trip whose bus comes from another school
    travel: float  # α_T, a second
    deadhead: float  # α_D, a second


class SchoolSolution(NamedTuple):
    """A solution for one school."""

    cost: float
    trips: list[Trip]
    sources: dict[Trip, Source]  # for the trips that are linked


class Objective:
    def __init__(self, school: School, weights: Weights, sources: Sequence[Source]) -> None:
        self.school, self.weights = school, weights
        self.sources = [source for source in sources if source.buses and source.free_at <= school.earliest]

    def costs(self, trips: Sequence[Trip]) -> Floats:
        """Of each trip without a link."""
        seconds = np.array([trip_seconds(self.school.data, trip) for trip in trips])
        return self.weights.trip + self.weights.travel * seconds

    def gains(self, trips: Sequence[Trip]) -> Floats:
        """From linking each trip to each source; zero where the bus would be late."""
        firsts = np.array([trip.stops[0] for trip in trips])
        deadheads = self.school.data.drive([source.school for source in self.sources], firsts[:, None])
        begins = self.school.earliest - np.array([self.school.lead(trip) for trip in trips])
        in_time = np.array([source.free_at for source in self.sources]) + deadheads <= begins[:, None] + SLACK
        return np.maximum(self.weights.link - self.weights.deadhead * deadheads, 0.0) * in_time

    def evaluate(self, trips: Sequence[Trip]) -> SchoolSolution:
        """These trips with their best links, which an assignment problem finds."""
        gains = self.gains(trips)
        wanted = np.minimum(np.count_nonzero(gains, axis=0), [source.buses for source in self.sources])
        buses = np.repeat(np.arange(len(self.sources)), wanted.astype(int))
        rows, columns = linear_sum_assignment(gains[:, buses], maximize=True)
        pairs = zip(rows.tolist(), buses[columns].tolist(), strict=True)
        links = {trips[row]: self.sources[source] for row, source in pairs if gains[row, source] > 0}
        return SchoolSolution(
            float(self.costs(trips).sum() - gains[rows, buses[columns]].sum()), list(trips), links
        )
