"""Places, and the driving time between them."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, field_validator

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.model.fields import Id, Number, Row, Rules
from bellbench_solvers.core.validation import Location

EARTH_RADIUS_METRES = 6_371_000.0
# A drive of a week is not a drive: 9999 and more is how many files say that there is no road.
NO_ROAD_MINUTES = 9999.0
NO_ROAD_ADVICE = "For no road, write null or leave the cell empty."
Metric = Literal["euclidean", "manhattan", "haversine", "matrix"]


def _minutes_or_none(value: Any) -> float | None:
    if value is None or value == "":
        return None
    try:
        if 0 <= (minutes := float(value)) < math.inf and not isinstance(value, bool):
            return minutes
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(
        f"{json.dumps(value, default=str):.40} is not a number of minutes, 0 or more. {NO_ROAD_ADVICE}"
    )


DriveMinutes = Annotated[float | None, BeforeValidator(_minutes_or_none)]


def drive_name(origin: object, destination: object) -> str:
    return f'the drive from "{origin!s:.60}" to "{destination!s:.60}"'


class Place(Row):
    id: Id
    x: Number | None = None
    y: Number | None = None
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None


class Travel(Rules):
    """How an instance states its driving times."""

    metric: Metric
    speed_kmh: Annotated[float, Field(ge=0.001, le=1e6)] | None = None
    minutes: list[list[DriveMinutes]] | None = None  # null where there is no road

    @field_validator("minutes")
    @classmethod
    def _staying_needs_no_road(cls, rows: list[list[float | None]] | None) -> Any:
        """So that an instance has one id, whether its diagonal is empty or 0."""
        for index, row in enumerate(rows or []):
            if index < len(row) and row[index] is None:
                row[index] = 0.0
        return rows

    def faults(self, places: Sequence[Place]) -> Iterator[tuple[Location, str]]:
        if self.metric == "matrix":
            rows = self.minutes or []
            if len(rows) != len(places) or any(len(row) != len(places) for row in rows):
                yield ("travel", "minutes"), f"needs {len(places)} rows of {len(places)}, one for each place."
            return
        if self.minutes is not None:
            yield ("travel", "minutes"), f'a matrix is given, but the metric is {self.metric}. Use "matrix".'
        if self.speed_kmh is None:
            yield ("travel", "speed_kmh"), f"the {self.metric} metric needs a speed."
        for index, place in enumerate(places):
            for column in ("lat", "lon") if self.metric == "haversine" else ("x", "y"):
                if getattr(place, column) is None:
                    yield ("places", index, column), f"the {self.metric} metric needs a value here."


class Roads:
    """Driving times by place number, infinite where there is no road.

    No table of all pairs is built unless the instance gave one.
    """

    def __init__(self, travel: Travel, places: Sequence[Place]) -> None:
        self.metric = travel.metric
        self.index = {place.id: number for number, place in enumerate(places)}
        self.metres_per_minute = (travel.speed_kmh or 0.0) * 1000 / 60
        self.matrix = None if travel.minutes is None else _as_matrix(travel.minutes)
        on_globe = all(place.lat is not None and place.lon is not None for place in places)
        self.geographic = on_globe and self.metric in ("haversine", "matrix")
        points = [(place.lon, place.lat) if self.geographic else (place.x, place.y) for place in places]
        # (x, y) or (lon, lat); NaN where a matrix instance gives none.
        self.points: Floats = np.array(points, dtype=float).reshape(-1, 2)

    def minutes(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        """The drives between place numbers, broadcast as NumPy does."""
        origins, destinations = np.asarray(origins, dtype=np.intp), np.asarray(destinations, dtype=np.intp)
        if self.matrix is not None:
            return self.matrix[origins, destinations]
        return self.metres(origins, destinations) / self.metres_per_minute

    def metres(self, origins: ArrayLike, destinations: ArrayLike, straight: bool = False) -> Floats:
        """Distances by the metric, or with `straight` as the crow flies."""
        start = self.points[np.asarray(origins, dtype=np.intp)]
        end = self.points[np.asarray(destinations, dtype=np.intp)]
        if self.geographic:
            return _great_circle(np.radians(start), np.radians(end))
        east, north = end[..., 0] - start[..., 0], end[..., 1] - start[..., 1]
        return (
            abs(east) + abs(north) if self.metric == "manhattan" and not straight else np.hypot(east, north)
        )


def _as_matrix(minutes: list[list[float | None]]) -> Floats:
    matrix = np.array(minutes, dtype=float, ndmin=2)
    np.fill_diagonal(matrix, np.where(matrix.diagonal() < NO_ROAD_MINUTES, matrix.diagonal(), 0.0))
    return np.where(matrix < NO_ROAD_MINUTES, matrix, np.inf)


def _great_circle(start: Floats, end: Floats) -> Floats:
    half = np.sin((end - start) / 2) ** 2
    chord = half[..., 1] + np.cos(start[..., 1]) * np.cos(end[..., 1]) * half[..., 0]
    return 2 * EARTH_RADIUS_METRES * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))
