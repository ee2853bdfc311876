"""Whether today's times keep the rules."""

import numpy as np

from bellbench_solvers.scheduling.algorithms.data import Network


def fault_of_today(network: Network) -> str | None:
    today, ties = network.today, network.ties
    misplaced = (today < network.earliest) | (today > network.latest)
    for node in np.flatnonzero(misplaced | ((today - network.earliest) % network.step > 0)).tolist():
        return f"{network.label(node)} is at a time that its window does not allow"
    gaps = today[ties.second] - today[ties.first]
    for tie in np.flatnonzero((gaps < ties.least) | (gaps > ties.most)):
        pair = f"{network.label(ties.first[tie])} and {network.label(ties.second[tie])}"
        return f"the wait between {pair} is too {'short' if gaps[tie] < ties.least[tie] else 'long'}"
    return None
