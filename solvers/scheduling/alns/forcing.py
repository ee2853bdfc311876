"""Gets a link or a bell against the present windows, by cutting the links that have narrowed them."""

from bellbench.solvers.core.kernels import inner_kernel
from bellbench.solvers.scheduling.links import Links, lag, link, shortfall, unlink
from bellbench.solvers.scheduling.network import NONE
from bellbench.solvers.scheduling.windows import LINK_EDGES, NO_CAUSE, confine
from bellbench.solvers.search.chance import Chance, uniform

_MOST_CUTS = 12
_LONGEST_CHAIN = 60  # causes can form a ring


@inner_kernel
def force_time(links: Links, chance: Chance, node: int, time: int) -> bool:
    """Confines a node to a time, unless more than links keep it from there."""
    for number, value in ((2 * node, time), (2 * node + 1, -time)):
        while links.windows.bounds[number].value > value:
            if not _cut_cause(links, chance, number):
                return False
    return confine(links.windows, node, time, time)


@inner_kernel
def force_link(links: Links, chance: Chance, end: int, other: int) -> bool:
    """Mates an open end with any other, whose own mate it ejects."""
    unlink(links, other)
    bounds = links.windows.bounds
    for _ in range(_MOST_CUTS):
        if shortfall(links, end, other) <= 0:
            return link(links, end, other)
        # If the bus is in time, it is max_idle that fails, and the opposite bounds are in the way.
        side = int(bounds[end].value + lag(links, end, other) + bounds[other].value <= 0)
        first, second = (end, other) if uniform(chance) < 0.5 else (other, end)
        if not (_cut_cause(links, chance, first ^ side) or _cut_cause(links, chance, second ^ side)):
            break
    return False


@inner_kernel
def _cut_cause(links: Links, chance: Chance, number: int) -> bool:
    """Cuts one of the links on the chain of causes behind a bound, if there is any."""
    bounds, chosen, seen = links.windows.bounds, NONE, 0
    for _ in range(_LONGEST_CHAIN):
        cause = bounds[number].cause
        if cause == NO_CAUSE:
            break
        for slot in range(LINK_EDGES):
            if links.windows.edges[bounds[cause].first_edge + slot].target == number:
                seen += 1
                if uniform(chance) * seen < 1:
                    chosen = cause ^ slot
        number = cause
    if chosen != NONE:
        unlink(links, chosen)
    return chosen != NONE
