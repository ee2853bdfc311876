"""The trips that pricing has found for one school."""

from collections.abc import Sequence

import numpy as np

from bellbench_solvers.core.arrays import Floats, Mask
from bellbench_solvers.routing.solvers.bound.pricing import Network
from bellbench_solvers.routing.solvers.bound.school import School, Stops


class TripPool:
    """It begins with a trip for each stop, under the stop's number. An ng-route may serve a stop twice."""

    def __init__(self, school: School) -> None:
        stops = np.arange(len(school.stops))
        arcs = school.loading[:, None] + np.column_stack([school.between(stops), school.direct])
        unloading = np.array([school.unloading(load) for load in range(school.seats + 1)])
        usual = np.median(arcs) * (1 + school.seats / school.pupils.mean())
        horizon = int(max(0, min(school.ride.max(), school.reach.max(), usual)))
        self.network = Network(arcs, school.pupils, school.ride, school.reach, unloading, horizon)
        self.trips: list[Stops] = []
        self.visits: Floats = np.zeros((0, len(stops)))  # for each trip, how often it serves each stop
        self.fits: Mask = np.zeros((0, len(school.origins)), dtype=bool)  # which origins have time for it
        self._numbers: dict[Stops, int] = {}
        self.add([(stop,) for stop in stops.tolist()])

    def add(self, trips: Sequence[Stops]) -> list[int]:
        """Returns their numbers. Each must keep to the seats."""
        network, new = self.network, [trip for trip in dict.fromkeys(trips) if trip not in self._numbers]
        visits, fits = np.zeros((len(new), len(network.pupils))), []
        for row, trip in zip(visits, new, strict=True):
            self._numbers[trip] = len(self._numbers)
            span = load = 0
            for stop, following in zip(trip, (*trip[1:], -1), strict=True):
                row[stop] += 1
                span, load = span + network.arcs.item(stop, following), load + network.pupils.item(stop)
            fits.append(span + network.unloading.item(load, 0) <= network.reach[:, trip[0]])
        if new:
            self.trips += new
            self.visits, self.fits = np.vstack([self.visits, visits]), np.vstack([self.fits, *fits])
        return [self._numbers[trip] for trip in trips]
