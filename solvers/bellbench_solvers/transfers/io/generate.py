"""Makes up towns of the sizes in Table 1 of Bögl, Doerner and Parragh (2015)."""

from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from bellbench_solvers.core.problem import Generator
from bellbench_solvers.transfers.model.instance import TransfersInstance

MAX_WALK_METRES = 1000
_KM2_PER_STOP = 7.5**2 / 18
_WIDEST_KM = 15.0  # from corner to corner is then 42 of the 55 minutes that a pupil has


class Town(Generator):
    """Stops scattered over a square, homes around the stops, and pupils who attend any school."""

    name: ClassVar[str] = "town"

    pupils: Annotated[int, Field(ge=0, le=100_000)] = 100
    """How many pupils, shared evenly among the schools."""
    schools: Annotated[int, Field(ge=1, le=1000)] = 4
    """How many schools, each at a stop of its own."""
    stops: Annotated[int, Field(ge=1, le=2000)] = 18
    """How many stops. The town grows with them, up to 15 km a side."""
    capacity: Annotated[int, Field(ge=1, le=1000)] | None = None
    """Seats of a bus. Without it, 4 for up to 8 pupils and 40 for more, as in the paper."""
    seed: Annotated[int, Field(ge=0)] = 1
    """Picks the town."""

    @model_validator(mode="after")
    def _a_stop_for_each_school(self) -> Self:
        if self.schools > self.stops:
            raise ValueError(f"{self.schools} schools need as many stops, but stops is {self.stops}")
        return self

    def generate(self) -> TransfersInstance:
        rng = np.random.default_rng([self.seed, self.pupils, self.schools, self.stops])
        side = 1000 * min((self.stops * _KM2_PER_STOP) ** 0.5, _WIDEST_KM)
        stops = rng.uniform(0, side, (self.stops, 2)).round()
        # A little inside the limit, so that rounding to metres leaves every home in reach.
        radius = 0.99 * MAX_WALK_METRES * np.sqrt(rng.random(self.pupils))
        angle = rng.uniform(0, 2 * np.pi, self.pupils)
        offsets = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        homes = (stops[rng.integers(self.stops, size=self.pupils)] + offsets).round()
        school_stops = rng.choice(self.stops, self.schools, replace=False)
        seats = self.capacity or (4 if self.pupils <= 8 else 40)
        return TransfersInstance.model_validate(
            {
                "name": self.instance_name("pupils", "schools", "seed"),
                "travel": {"metric": "euclidean", "speed_kmh": 30},
                "rules": {"capacity": seats, "earliest_pickup": "07:00", "max_walk": MAX_WALK_METRES},
                "places": [
                    {"id": f"{kind}{number}", "x": x, "y": y}
                    for kind, points in (("stop", stops), ("home", homes))
                    for number, (x, y) in enumerate(points.tolist())
                ],
                "stops": [{"id": f"stop{number}", "place": f"stop{number}"} for number in range(self.stops)],
                "schools": [
                    {"id": f"school{number}", "stop": f"stop{stop}", "bell": "08:00"}
                    for number, stop in enumerate(school_stops)
                ],
                "pupils": [
                    {
                        "id": f"pupil{number}",
                        "place": f"home{number}",
                        "school": f"school{number % self.schools}",
                    }
                    for number in range(self.pupils)
                ],
            }
        )
