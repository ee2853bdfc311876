"""Drives that no bus can beat, whatever it visits on the way."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.core.run import Run
from bellbench_solvers.routing.algorithms.data import District

Drives = Callable[[ArrayLike, ArrayLike], Floats]
_MAX_NODES = 3000  # for a table of all pairs


def least_drives(district: District, run: Run) -> Drives:
    """Like `District.drive`. If the quickest detours cannot be found in half the time, drives count as 0."""
    if not district.detours_can_pay:
        return district.drive
    table = _quickest_ways(district, run) if len(district.ids) <= _MAX_NODES else None
    if table is None:
        run.say("Finding the quickest detours would take too long, so the bound leaves driving out.")
        return lambda origins, targets: np.zeros(np.broadcast(origins, targets).shape)
    return lambda origins, targets: table[np.asarray(origins), np.asarray(targets)]


def _quickest_ways(district: District, run: Run) -> Floats | None:
    """Floyd and Warshall's method, with the loading at each node passed."""
    nodes = np.arange(len(district.ids))
    table = district.drive(nodes[:, None], nodes)
    loading = np.append(district.stop_seconds, np.full(len(district.windows), district.school_seconds(1)))
    for via in nodes:
        if run.remaining() < run.time_limit / 2:
            return None
        np.minimum(table, (table[:, via] + loading[via])[:, None] + table[via], out=table)
    return table
