"""The pairs of trips that an exact model has to consider: sections 3.2 and 3.4 of Fügenschuh (2009)."""

from typing import Literal

import numpy as np

from bellbench_solvers.core.arrays import Floats, Ints, Mask
from bellbench_solvers.mip import TooLarge
from bellbench_solvers.scheduling.algorithms.data import Network

MAX_TRIPS = 3000  # all pairs are held at once
Reasoning = Literal["off", "pairs", "chains"]


def possible_links(
    network: Network, earliest: Ints, latest: Ints, by_windows: bool = True, by_ties: Reasoning = "chains"
) -> Mask:
    """Whether the trip of a column may follow the trip of a row."""
    if network.trips > MAX_TRIPS:
        raise TooLarge(f"The model is not built for more than {MAX_TRIPS:,} trips.")
    trips = np.arange(network.trips)
    lead = np.full((network.trips, network.trips), np.inf)  # the most that a column can start after a row
    if by_windows:
        lead = np.minimum(lead, latest[trips] - earliest[trips, None])
    if by_ties != "off":
        lead = np.minimum(lead, _lead_by_pairs(network) if by_ties == "pairs" else _lead_by_chains(network))
    lags = network.lag(trips[:, None], trips)
    return (lags <= lead) & (lags + network.patience >= -lead.T) & (trips[:, None] != trips)


def most_minutes(network: Network) -> int:
    """No plan drives empty for longer."""
    horizon = network.latest.max() - network.earliest.min()
    longest_drive = np.minimum(network.drives.max(axis=1), horizon)[network.destination]
    return int(network.pull_out.sum() + np.maximum(network.pull_in, longest_drive).sum())


def bus_weight(network: Network) -> int:
    """(12): any weight above the most minutes puts buses first. More makes the bound on buses sharper."""
    return 10 * (most_minutes(network) + 1)


def _lead_by_ties(network: Network) -> Floats:
    ties, lead = network.ties, np.full((network.nodes, network.nodes), np.inf)
    np.minimum.at(lead, (ties.first, ties.second), ties.most)
    np.minimum.at(lead, (ties.second, ties.first), -ties.least)
    return lead


def _lead_by_pairs(network: Network) -> Floats:
    """(23) to (27): two trips with a transfer between them, or with a school in common."""
    lead = _lead_by_ties(network)
    for school in network.schools:
        trips = np.flatnonzero(np.isfinite(lead[school]))
        pairs = np.ix_(trips, trips)
        lead[pairs] = np.minimum(lead[pairs], lead[trips, school, None] + lead[school, trips])
    return lead[: network.trips, : network.trips]


def _lead_by_chains(network: Network) -> Floats:
    """The same along any chain of schools and transfers, by shortest paths."""
    from scipy.sparse.csgraph import csgraph_from_dense, johnson

    graph = csgraph_from_dense(_lead_by_ties(network), null_value=np.inf)
    return johnson(graph, indices=np.arange(network.trips))[:, : network.trips]
