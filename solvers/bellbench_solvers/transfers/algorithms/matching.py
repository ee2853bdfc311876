"""Gives runs to buses: model (47)–(52) of Bögl, Doerner and Parragh, as an assignment problem."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.solution import Network

_SLACK = 1e-6


def turnarounds(layout: Layout, network: Network, runs: Sequence[list[int]]) -> tuple[Floats, Floats]:
    """The least and the most minutes from the end of each run to the start of each other: (45), (46)."""
    ends = np.array([network.hops[run[-1]][1] for run in runs], dtype=np.intp)[:, None]
    starts = np.array([network.hops[run[0]][0] for run in runs], dtype=np.intp)[None, :]
    drive = layout.direct[ends, starts]
    # Between two stops on one spot the idle limits are kept too, which is right however the rule is read.
    stays = (ends == starts) & (drive == 0)
    least = np.where(stays, 0.0, drive + layout.rules.min_idle)
    return least, np.where(stays, np.inf, drive + layout.rules.max_idle)


def next_hops(layout: Layout, network: Network, departures: Sequence[float]) -> dict[int, int]:
    """Which hop a bus drives after which: with the fewest buses, and then the most pupils left seated."""
    runs = network.runs()
    begins = np.array([departures[run[0]] for run in runs])
    ends = np.array([departures[run[-1]] + layout.minutes(network.hops[run[-1]]) for run in runs])
    least, most = turnarounds(layout, network, runs)
    gaps = begins[None, :] - ends[:, None]
    fits = (gaps >= least - _SLACK) & (gaps <= most + _SLACK) & (begins[None, :] > begins[:, None])

    links = network.links()
    gain = np.full(fits.shape, links.total() + 1.0)
    ending, starting = ({run[end]: number for number, run in enumerate(runs)} for end in (-1, 0))
    for (first, second), pupils in links.items():
        if first in ending and second in starting:
            gain[ending[first], starting[second]] += pupils
    pairs = zip(*linear_sum_assignment(gain * fits, maximize=True), strict=True)
    return network.onward | {
        runs[first][-1]: runs[second][0] for first, second in pairs if fits[first, second]
    }
