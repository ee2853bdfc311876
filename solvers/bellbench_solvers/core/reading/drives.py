"""Notices a matrix whose numbers are probably not the minutes of its drives."""

from collections.abc import Iterator

import numpy as np

from bellbench_solvers.core.arrays import Floats, Mask
from bellbench_solvers.core.model.instance import Finding, Instance
from bellbench_solvers.core.model.travel import NO_ROAD_ADVICE, NO_ROAD_MINUTES, drive_name

_WHOLE = ("travel", "minutes")
_LONG_MINUTES = 300
_OUTLIER_MINUTES, _OUTLIER_FACTOR = 180, 3  # a shorter drive is long too, if it is this far above the next
_USUAL_MINUTES = 90  # the highest median of a matrix that has no coordinates to bear it out
_SLOWEST_KMH, _FASTEST_KMH = 3, 150  # in a straight line
_UNITS = {"seconds": 60, "metres": 500, "hours": 1 / 60}  # how many pass in a minute
_APART_METRES = 200  # between closer places, turning and rounding decide the time
_SAMPLE_ROWS = 300
_BENCHMARK_SPAN = 1500  # their places lie in a square of at most 1,000 units


def drive_doubts(instance: Instance) -> Iterator[Finding]:
    matrix = instance.roads.matrix
    if matrix is None or len(matrix) < 2:
        return
    between = ~np.eye(len(matrix), dtype=bool)
    if np.isinf(matrix).any():
        stated = np.array(instance.travel.minutes, dtype=float)
        if (huge := between & (stated >= NO_ROAD_MINUTES)).any():
            cause = f"{NO_ROAD_MINUTES:,.0f} minutes or more is read as no road"
            yield _WHOLE, f"{cause}: {_listed(instance, huge, stated)}. {NO_ROAD_ADVICE}"
    if unfilled := _unfilled(matrix, between):
        yield _WHOLE, unfilled
    else:
        yield from ((_WHOLE, cause) for cause in _implausible(instance, matrix))


def _unfilled(matrix: Floats, between: Mask) -> str | None:
    roads = between & np.isfinite(matrix)
    if not roads.any():
        return "there is no road between any two places. Is the matrix filled in?"
    if not matrix[roads].any():
        return "the matrix is all zeros, so no drive takes any time. Do the places lie off the router's map?"
    for blank, meaning in ((~roads, "has no road"), (matrix == 0, "takes 0 minutes")):
        if len(matrix) > 2 and (blank != blank.T)[between].all():
            return f"of each two places, one direction {meaning}. Fill in both halves of the matrix."
    return None


def _implausible(instance: Instance, matrix: Floats) -> Iterator[str]:
    places = np.arange(len(matrix))
    sample = places[:: -(-len(matrix) // _SAMPLE_ROWS)]
    minutes, metres = matrix[sample], instance.roads.metres(sample[:, None], places, straight=True)
    if _are_lengths(minutes, metres):
        return
    long_from = _least_outlier(matrix)
    usual = (minutes > 0) & (minutes < long_from) & (sample[:, None] != places)
    if cause := _wrong_scale(minutes[usual], metres[usual]):
        yield cause
    else:
        long_from = min(long_from, _LONG_MINUTES)
        too_quick = np.zeros(matrix.shape, dtype=bool)
        too_quick[sample] = _kmh(metres, minutes + 1) > _FASTEST_KMH  # a minute is allowed for rounding
        if too_quick.any():
            yield f"far too quick for the coordinates: {_listed(instance, too_quick, matrix)}."
    if (long := np.isfinite(matrix) & (matrix >= long_from)).any():
        drives = _listed(instance, long, matrix)
        yield f"implausibly long, but a plan may use it: {drives}. {NO_ROAD_ADVICE}"


def _are_lengths(minutes: Floats, metres: Floats) -> bool:
    """In vehicle routing's benchmarks a unit of length takes a minute, however long that makes a drive."""
    known = (metres > 0) & np.isfinite(minutes)
    return bool(
        known.any() and metres[known].max() < _BENCHMARK_SPAN and (abs(minutes - metres)[known] <= 1).all()
    )


def _least_outlier(matrix: Floats) -> float:
    """Above a leap lie either a few drives, or a few values that stand for no road."""
    drives = matrix[np.isfinite(matrix)]
    long, counts = np.unique(drives[drives >= _OUTLIER_MINUTES], return_counts=True)
    shorter = np.append(drives[drives < _OUTLIER_MINUTES].max(initial=0), long)[:-1]
    few = (counts[::-1].cumsum()[::-1] <= drives.size / 4) | (np.arange(long.size) >= long.size - 3)
    return float(long[few & (shorter > 0) & (long > _OUTLIER_FACTOR * shorter)].min(initial=np.inf))


def _wrong_scale(minutes: Floats, metres: Floats) -> str | None:
    """Judged by the coordinates, or without them by how long a school run can be."""
    apart = metres > _APART_METRES
    if not apart.any():
        if minutes.size and (median := np.median(minutes)) > _USUAL_MINUTES:
            return (
                f"a typical drive takes {median:g} minutes, far too long for a school run. Are these seconds?"
            )
        return None
    minutes, metres = minutes[apart], metres[apart]
    far = "the matrix is far from the coordinates"
    speed = np.median(_kmh(metres, minutes))
    if not _SLOWEST_KMH <= speed <= _FASTEST_KMH:
        units = (unit for unit, factor in _UNITS.items() if 2 * _SLOWEST_KMH < speed * factor < _FASTEST_KMH)
        hint = next((f" Are these {unit}?" for unit in units), "")
        return f"{far}: a typical drive goes at {speed:,.2f} km/h in a straight line.{hint}"
    varied = minutes.size >= 50 and minutes.std() > 1 and metres.std() > _APART_METRES
    if varied and np.corrcoef(minutes, metres)[0, 1] < 0.3:
        return f"{far}: distant places take no longer than near ones. Is it in the order of the places?"
    return None


def _kmh(metres: Floats, minutes: Floats) -> Floats:
    return metres / np.maximum(minutes, 1e-9) * 0.06


def _listed(instance: Instance, chosen: Mask, minutes: Floats) -> str:
    places, cells = instance.places, np.flatnonzero(chosen)
    named = [
        f"{drive_name(places[start].id, places[end].id)} ({minutes[start, end]:g} minutes)"
        for start, end in (divmod(int(cell), len(places)) for cell in cells[:3])
    ]
    return ", ".join(named) + f" and {len(cells) - 3:,} more" * (len(cells) > 3)
