"""Other shapes for the morning to start from.

Schools and transfers tie most of a county together. Which part of it goes early and which late decides a
tenth of the buses, and annealing hardly changes that once the links hold it.
"""

import random

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.scheduling.algorithms.data import Network
from bellbench_solvers.scheduling.algorithms.links import Links, conclude_links
from bellbench_solvers.scheduling.algorithms.windows import confine

_MAX_PULLED = 3
_SHARE_FROM_NOTHING = 0.3
_SHARE_KEPT = 0.3  # of the schools; the ties carry the rest along


def reshape(network: Network, links: Links, times: Ints, rng: random.Random) -> None:
    """Pulls a few schools to an end of their windows. Others mostly stay as near `times` as they can."""
    schools = network.schools.tolist()
    rng.shuffle(schools)
    from_nothing = rng.random() < _SHARE_FROM_NOTHING
    pulled = rng.randint(1, _MAX_PULLED) + _MAX_PULLED * from_nothing
    kept = 0 if from_nothing else round(_SHARE_KEPT * len(schools))
    values = links.windows.bounds["value"]
    for number, school in enumerate(schools[: pulled + kept]):
        earliest, latest = int(values[2 * school]), -int(values[2 * school + 1])
        wish = rng.choice((earliest, latest)) if number < pulled else int(times[school])
        bell = min(max(wish, earliest), latest)
        confine(links.windows, school, bell, bell)
    conclude_links(links, True)
