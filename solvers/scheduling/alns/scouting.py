"""Other shapes for the morning to start from.

Schools and transfers tie most of a county together. Which part of it goes early and which late decides a
tenth of the buses, and annealing hardly changes that once the links hold it.
"""

import random

from bellbench.solvers.core.arrays import Ints
from bellbench.solvers.scheduling.links import Links, conclude_links
from bellbench.solvers.scheduling.network import Network
from bellbench.solvers.scheduling.windows import confine

_MOST_PULLED = 3
_SHARE_FROM_NOTHING = 0.3
_SHARE_KEPT = 0.3  # of the schools; the ties carry the rest along


def reshape(network: Network, links: Links, times: Ints, chance: random.Random) -> None:
    """Pulls a few schools to an end of their windows. Others mostly stay as near `times` as they can."""
    schools = network.schools.tolist()
    chance.shuffle(schools)
    from_nothing = chance.random() < _SHARE_FROM_NOTHING
    pulled = chance.randint(1, _MOST_PULLED) + _MOST_PULLED * from_nothing
    kept = 0 if from_nothing else round(_SHARE_KEPT * len(schools))
    values = links.windows.bounds["value"]
    for number, school in enumerate(schools[: pulled + kept]):
        earliest, latest = int(values[2 * school]), -int(values[2 * school + 1])
        wish = chance.choice((earliest, latest)) if number < pulled else int(times[school])
        bell = min(max(wish, earliest), latest)
        confine(links.windows, school, bell, bell)
    conclude_links(links, True)
