"""Writes points and lines as GeoJSON."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bellbench_solvers.core.errors import InputError, InputWarning
from bellbench_solvers.core.files import json_bytes, write_whole
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.writing.sheets import Clock, Value


class Shape(NamedTuple):
    """A point at one place, or a line through several."""

    kind: str
    places: Sequence[str]
    properties: Mapping[str, Value]


def write_geojson(path: Path, instance: Instance, shapes: Iterable[Shape]) -> None:
    points = _points(instance)
    features = [_feature(shape, points) for shape in shapes]
    write_whole(path, json_bytes({"type": "FeatureCollection", "features": features}))


def _points(instance: Instance) -> dict[str, list[float]]:
    places = instance.places
    globe = {p.id: [p.lon, p.lat] for p in places if p.lon is not None and p.lat is not None}
    flat = {p.id: [p.x, p.y] for p in places if p.x is not None and p.y is not None}
    if len(globe) >= len(flat) and (globe or not places):
        return globe
    if not flat:
        raise InputError(f"{instance.name}: its places have no coordinates. Give them lat and lon for a map.")
    message = f"{instance.name} has x and y, not lat and lon: tell the map program their coordinate system."
    warnings.warn(message, InputWarning, stacklevel=2)
    return flat


def _feature(shape: Shape, points: dict[str, list[float]]) -> dict[str, Any]:
    line = [points[place] for place in shape.places if place in points]
    geometry: dict[str, Any] | None = None
    if len(line) > 1:
        geometry = {"type": "LineString", "coordinates": line}
    elif line:
        geometry = {"type": "Point", "coordinates": line[0]}
    properties = {
        name: str(value) if isinstance(value, Clock) else value for name, value in shape.properties.items()
    }
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": shape.kind, **properties}}
