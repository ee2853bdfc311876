"""The pairs of trips that an exact model has to consider, and the weight of a bus in its objective.

A link is left out if no timetable lets its head start late enough after its tail or, under max_idle, early
enough. The two windows limit that gap (Fügenschuh 2009, section 3.2), and so do the precedences between the
two trips (section 3.4).
"""

from typing import Literal

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Mask
from bellbench_solvers.core.run import Infeasible
from bellbench_solvers.mip import TooLarge
from bellbench_solvers.scheduling.algorithms.data import UNBOUNDED, ProblemData

MAX_TRIPS = 3000  # all pairs are held at once
HigherOrder = Literal["off", "pairs", "chains"]


def possible_links(
    data: ProblemData,
    earliest: Ints,
    latest: Ints,
    by_windows: bool = True,
    by_precedences: HigherOrder = "chains",
) -> Mask:
    """Whether the trip of a column may follow the trip of a row."""
    if data.trips > MAX_TRIPS:
        raise TooLarge(f"The model is not built for more than {MAX_TRIPS:,} trips.")
    trips = np.arange(data.trips)
    max_gap = np.full((data.trips, data.trips), np.inf)  # the most that a column can start after a row
    if by_windows:
        max_gap = np.minimum(max_gap, latest[trips] - earliest[trips, None])
    if by_precedences != "off":
        max_gaps_of = _max_gaps_by_pairs if by_precedences == "pairs" else _max_gaps_by_chains
        max_gap = np.minimum(max_gap, max_gaps_of(data))
    lags = data.lag(trips[:, None], trips)
    fits = (lags <= max_gap) & (lags + data.max_slack >= -max_gap.T)
    return fits & (lags < UNBOUNDED) & (trips[:, None] != trips)


def require_depot_roads(data: ProblemData, earliest: Ints, latest: Ints) -> None:
    """Raises Infeasible for a trip that lacks a depot leg, and whose window allows no link in its place."""
    trips = np.arange(data.trips)
    for outward, missing in ((True, data.no_pull_out), (False, data.no_pull_in)):
        for trip in np.flatnonzero(missing).tolist():
            tails, heads = (trips, trip) if outward else (trip, trips)
            lags = data.lag(tails, heads)
            in_time = earliest[tails] + lags <= latest[heads]
            if not (
                in_time & (latest[tails] + lags + data.max_slack >= earliest[heads]) & (trips != trip)
            ).any():
                raise Infeasible(
                    f"There is no road {data.leg_label(trip, outward)}, and no trip can come "
                    f"{'before it' if outward else 'after it'} on a bus. Give that drive, or the trip's "
                    f"{'pull_out' if outward else 'pull_in'}."
                )


def max_minutes(data: ProblemData) -> int:
    """No plan drives empty for longer."""
    horizon = data.latest.max() - data.earliest.min()
    longest_drive = np.minimum(data.drives.max(axis=1), horizon)[data.destination]
    return int(data.pull_out.sum() + np.maximum(data.pull_in, longest_drive).sum())


def bus_weight(data: ProblemData) -> int:
    """A bus's cost in minutes (12). Any above `max_minutes` puts buses first; more sharpens their bound."""
    return 10 * (max_minutes(data) + 1)


def _max_gaps(data: ProblemData) -> Floats:
    """The most that a column's node can be after a row's, by a single precedence."""
    precedences, max_gap = data.precedences, np.full((data.nodes, data.nodes), np.inf)
    np.minimum.at(max_gap, (precedences.first, precedences.second), precedences.max_lag)
    np.minimum.at(max_gap, (precedences.second, precedences.first), -precedences.min_lag)
    return max_gap


def _max_gaps_by_pairs(data: ProblemData) -> Floats:
    """The largest gaps between trips with a transfer between them or a school in common, (23) to (27)."""
    max_gap = _max_gaps(data)
    for school in data.schools:
        trips = np.flatnonzero(np.isfinite(max_gap[school]))
        pairs = np.ix_(trips, trips)
        max_gap[pairs] = np.minimum(max_gap[pairs], max_gap[trips, school, None] + max_gap[school, trips])
    return max_gap[: data.trips, : data.trips]


def _max_gaps_by_chains(data: ProblemData) -> Floats:
    """The same along any chain of schools and transfers, by shortest paths."""
    from scipy.sparse.csgraph import csgraph_from_dense, johnson

    graph = csgraph_from_dense(_max_gaps(data), null_value=np.inf)
    return johnson(graph, indices=np.arange(data.trips))[:, : data.trips]
