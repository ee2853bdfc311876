"""Gives runs with fixed times to buses: model (47)–(52) of Bögl, Doerner and Parragh.

A bus can drive one run after another if the gap between them allows the empty drive and keeps to the idle
limits. Each such pair saves a bus, so a maximum matching of runs to successors needs the fewest. It is solved
as an assignment problem, whose weights break ties in favour of pupils who can stay seated.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from bellbench_solvers.core.arrays import Floats
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.solution import Solution

_SLACK = 1e-6


def turnarounds(data: ProblemData, solution: Solution, runs: Sequence[list[int]]) -> tuple[Floats, Floats]:
    """The least and the most minutes from the end of each run to the start of each other: (45), (46)."""
    ends = np.array([solution.hops[run[-1]][1] for run in runs], dtype=np.intp)[:, None]
    starts = np.array([solution.hops[run[0]][0] for run in runs], dtype=np.intp)[None, :]
    drive = data.direct[ends, starts]
    least = np.where(drive == 0, 0.0, data.rounded_up(drive + data.rules.min_idle))
    return least, np.where(drive == 0, np.inf, data.rounded_up(drive + data.rules.max_idle))


def next_hops(data: ProblemData, solution: Solution, departures: Sequence[float]) -> dict[int, int]:
    """Which hop a bus drives after which: with the fewest buses, and then the most pupils left seated."""
    runs = solution.runs()
    begins = np.array([departures[run[0]] for run in runs])
    ends = np.array([departures[run[-1]] + data.minutes(solution.hops[run[-1]]) for run in runs])
    least, most = turnarounds(data, solution, runs)
    gaps, slack = begins[None, :] - ends[:, None], data.wait_slack + _SLACK
    fits = (gaps >= least - slack) & (gaps <= most + slack) & (begins[None, :] > begins[:, None])

    connections = solution.connections()
    # Any match gains more than all seated pupils together, so the buses count first.
    gain = np.full(fits.shape, connections.total() + 1.0)
    ending, starting = ({run[end]: number for number, run in enumerate(runs)} for end in (-1, 0))
    for (first, second), pupils in connections.items():
        if first in ending and second in starting:
            gain[ending[first], starting[second]] += pupils
    pairs = zip(*linear_sum_assignment(gain * fits, maximize=True), strict=True)
    return solution.onward | {
        runs[first][-1]: runs[second][0] for first, second in pairs if fits[first, second]
    }
