"""Gets a link or a bell against the present windows, by cutting the links that have narrowed them."""

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import NONE
from bellbench_solvers.scheduling.algorithms.links import Links, lag, link, shortfall, unlink
from bellbench_solvers.scheduling.algorithms.windows import LINK_EDGES, NO_CAUSE, confine
from bellbench_solvers.search.rng import Rng, uniform

_MAX_CUTS = 12
_LONGEST_CHAIN = 60  # causes can form a ring


@kernel(inner=True)
def force_time(links: Links, rng: Rng, node: int, time: int) -> bool:
    """Confines a node to a time, unless more than links keep it from there."""
    for number, value in ((2 * node, time), (2 * node + 1, -time)):
        while links.windows.bounds[number].value > value:
            if not _cut_cause(links, rng, number):
                return False
    return confine(links.windows, node, time, time)


@kernel(inner=True)
def force_link(links: Links, rng: Rng, end: int, other: int) -> bool:
    """Mates an open end with any other, whose own mate it ejects."""
    unlink(links, other)
    bounds = links.windows.bounds
    for _ in range(_MAX_CUTS):
        if shortfall(links, end, other) <= 0:
            return link(links, end, other)
        # If the bus is in time, it is max_idle that fails, and the opposite bounds are in the way.
        side = int(bounds[end].value + lag(links, end, other) + bounds[other].value <= 0)
        first, second = (end, other) if uniform(rng) < 0.5 else (other, end)
        if not (_cut_cause(links, rng, first ^ side) or _cut_cause(links, rng, second ^ side)):
            break
    return False


@kernel(inner=True)
def _cut_cause(links: Links, rng: Rng, number: int) -> bool:
    """Cuts one of the links on the chain of causes behind a bound, if there is any."""
    bounds, chosen, seen = links.windows.bounds, NONE, 0
    for _ in range(_LONGEST_CHAIN):
        cause = bounds[number].cause
        if cause == NO_CAUSE:
            break
        for slot in range(LINK_EDGES):
            if links.windows.edges[bounds[cause].first_edge + slot].target == number:
                seen += 1
                if uniform(rng) * seen < 1:
                    chosen = cause ^ slot
        number = cause
    if chosen != NONE:
        unlink(links, chosen)
    return chosen != NONE
