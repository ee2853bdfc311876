"""Notices coordinates that are probably not what their columns say."""

import math
from collections.abc import Iterator, Sequence
from statistics import median_low
from typing import Any

from bellbench_solvers.core.model.instance import Finding

_Points = dict[int, tuple[float, float]]  # by the index of the place
_NEAR_DEGREES = 3
_FAR_METRES = 100_000


def coordinate_doubts(places: Sequence[Any], metric: object) -> Iterator[Finding]:
    """`places` need not be valid, since a swap is often why they are not."""
    flat, globe = _points(places, "x", "y"), _points(places, "lat", "lon")
    if metric in ("euclidean", "manhattan"):
        if globe and not flat:
            yield ("places",), 'these have lat and lon, which need the metric "haversine".'
        yield from _degrees_as_metres(flat)
    elif metric == "haversine" and flat and not globe:
        yield ("places",), 'these have x and y. Name degrees lat and lon; metres need the metric "euclidean".'
    if globe:
        yield from _misplaced(globe)


def _points(places: Sequence[Any], first: str, second: str) -> _Points:
    pairs = enumerate((getattr(place, first), getattr(place, second)) for place in places)
    return {index: (a, b) for index, (a, b) in pairs if _is_number(a) and _is_number(b)}


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e12


def _middle(points: _Points) -> tuple[float, float]:
    """One of the points, amid the largest group of them."""
    first = median_low(point[0] for point in points.values())
    return next(point for point in points.values() if point[0] == first)


def _degrees_as_metres(points: _Points) -> Iterator[Finding]:
    small = {index: point for index, point in points.items() if max(map(abs, point)) <= 180}
    odd = [index for index, (x, y) in small.items() if x % 1 and y % 1]
    if not odd:
        return
    advice = 'x and y look like degrees, not metres. Name them lon and lat, with the metric "haversine".'
    if len(small) == len(points):
        middle = _middle(points)
        if 0 < max(math.dist(point, middle) for point in points.values()) < 10:
            yield ("places",), advice
    elif all(math.hypot(*point) > _FAR_METRES for index, point in points.items() if index not in small):
        yield ("places", odd[0]), "x and y look like degrees, while other rows hold metres."


def _misplaced(points: _Points) -> Iterator[Finding]:
    middle = _middle(points)
    strays = [index for index, point in points.items() if math.dist(point, middle) > 2 * _NEAR_DEGREES]
    swapped = [index for index in strays if math.dist(points[index][::-1], middle) < _NEAR_DEGREES]
    if _swapped_at(*middle) and swapped:
        swapped = sorted(points.keys() - strays)
    if swapped:
        others = f", as on {len(swapped) - 1} more rows" * (len(swapped) > 1)
        yield ("places", swapped[0]), f"latitude and longitude look swapped here{others}."
    elif where := _swapped_at(*middle):
        yield (
            ("places",),
            f"lat {middle[0]:g}, lon {middle[1]:g} {where}. Are latitude and longitude swapped?",
        )
    if zeros := [index for index in strays if points[index] == (0, 0)]:
        yield ("places", zeros[0]), "lat 0, lon 0 is far from the other places. Are its coordinates missing?"


def _swapped_at(lat: float, lon: float) -> str:
    """Where the places of Asia, the Americas and Europe come to lie when swapped."""
    if abs(lon) > 90 or abs(lat) > 180:
        return ""
    if abs(lat) > 90:
        return "is not on the globe"
    if lat > 72 or lat < -56:
        return "is in a polar region"
    return "is in or near the Arabian Sea" if -10 < lat < 23 and 43 < lon < 68 else ""
