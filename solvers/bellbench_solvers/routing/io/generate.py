"""Makes up school districts, after section 5.1.2 of Wang, Shafahi and Haghani."""

import warnings
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from bellbench_solvers.core.arrays import Floats, Ints
from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.core.problem import Generator
from bellbench_solvers.routing.model.instance import RoutingInstance

SIDE_METRES = 32_187  # 20 miles
_FIRST_BELL = {"from_school": 12 * 3600, "to_school": 7 * 3600}
_RULES = {
    "capacity": 66,
    "max_ride": 90,
    "depot": "depot",
    "stop_seconds": 19,
    "stop_seconds_per_pupil": 2.6,
    "school_seconds": 29,
    "school_seconds_per_pupil": 1.9,
    "ride_includes_alighting": True,
}
_K_MEANS_ROUNDS = 30


class DistrictGenerator(Generator):
    """Points at random in a square of 20 miles, grouped by k-means into schools and their stops."""

    name: ClassVar[str] = "district"

    schools: Annotated[int, Field(ge=1, le=2000)] = 4
    """How many schools there are."""
    stops: Annotated[int, Field(ge=0, le=100_000)] = 40
    """How many stops there are in all."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Another seed gives another district."""
    direction: Literal["from_school", "to_school"] = "from_school"
    """From school the first bell may ring at 12:00, to school at 07:00."""
    bell_spread: Annotated[int, Field(ge=0, le=720)] = 240
    """Minutes from the first possible bell to the last. Bells fall on quarter hours."""
    most_pupils: Annotated[int, Field(ge=1, le=1000)] = 20
    """A stop has from 1 to this many pupils."""

    def generate(self) -> RoutingInstance:
        rng = np.random.default_rng(self.seed)
        points = rng.integers(0, SIDE_METRES, (self.schools + self.stops, 2), endpoint=True)
        cluster, sites = _clusters(points.astype(float), self.schools)
        bells = _FIRST_BELL[self.direction] + 900 * rng.integers(
            self.bell_spread // 15 + 1, size=self.schools
        )
        pupils = rng.integers(1, self.most_pupils, len(points), endpoint=True).tolist()
        places = [{"id": f"p{n}", "x": x, "y": y} for n, (x, y) in enumerate(points.tolist())]
        document = {
            "name": self.instance_name("schools", "stops", "seed"),
            "travel": {"metric": "euclidean", "speed_kmh": 32.18688},
            "rules": _RULES | {"direction": self.direction},
            "places": [*places, {"id": "depot", "x": SIDE_METRES // 2, "y": SIDE_METRES // 2}],
            "schools": [
                {"id": f"school{k}", "place": f"p{site}", "earliest": format_time(int(bells[k]))}
                for k, site in enumerate(sites)
            ],
            "stops": [
                {"id": f"stop{n}", "place": f"p{n}", "school": f"school{cluster[n]}", "pupils": pupils[n]}
                for n in sorted(set(range(len(points))) - set(sites))
            ],
        }
        return RoutingInstance.model_validate(document)


def _clusters(points: Floats, count: int) -> tuple[Ints, list[int]]:
    """Each point's cluster, and for each cluster a point of its own, the nearest to its centre."""
    from scipy.cluster.vq import kmeans2  # slow to import, and every command lists the generators

    with warnings.catch_warnings(action="ignore"):  # an empty cluster is a school without stops
        centres, cluster = kmeans2(points, points[:count], iter=_K_MEANS_ROUNDS, minit="matrix")
    sites: list[int] = []
    for centre in centres:
        distances = np.hypot(*(points - centre).T)
        distances[sites] = np.inf
        sites.append(int(distances.argmin()))
    return cluster, sites
