"""Which schools keep today's bell, where max_schools_moved lets only some move."""

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.scheduling.algorithms.data import Network
from bellbench_solvers.scheduling.algorithms.propagation import limits
from bellbench_solvers.scheduling.algorithms.windows import Windows, confine


def hold_schools(network: Network, windows: Windows, times: Ints) -> None:
    """Confines as many schools as must stay to today's bell, out of those that stay at `times`."""
    schools = _by_promise(network, windows)
    staying = schools[times[schools] == network.today[schools]]
    for school in staying[: max(0, len(schools) - network.most_moved)].tolist():
        confine(windows, school, int(times[school]), int(times[school]))


def _by_promise(network: Network, windows: Windows) -> Ints:
    """The schools, those last that promise most by moving: many trips, and few other schools tied to them."""
    ties, (earliest, latest) = network.ties, limits(windows)
    to_school = ties.second >= network.trips
    trips, schools = ties.first[to_school], ties.second[to_school]
    entanglement = np.bincount(np.concatenate([ties.first, ties.second]), minlength=network.nodes)
    freed = np.bincount(schools, weights=1 / entanglement[trips] ** 2, minlength=network.nodes)
    return network.schools[np.argsort((freed * (latest - earliest))[network.schools], kind="stable")]
