"""The ways to break up the links of a schedule."""

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import NONE
from bellbench_solvers.scheduling.algorithms.links import Links, shortfall, unlink
from bellbench_solvers.scheduling.algorithms.windows import LINK_EDGES
from bellbench_solvers.scheduling.solvers.alns.forcing import force_link
from bellbench_solvers.scheduling.solvers.alns.state import Search
from bellbench_solvers.search.rng import randint, uniform

_LONGEST_WALK = 7
_MAX_EJECTIONS = 3
_TRIES = 12


@kernel(inner=True)
def unlink_near(links: Links, search: Search, end: int) -> None:
    """Frees ends that could take each other's mates."""
    for _ in range(2 + randint(search.rng, _LONGEST_WALK - 1)):
        unlink(links, end)
        partner = _partner(search, end)
        if partner != NONE and uniform(search.rng) < 0.5:
            end = partner
        elif partner != NONE:
            unlink(links, partner)


@kernel(inner=True)
def unlink_tied(links: Links, search: Search, number: int) -> None:
    """Frees trips on a walk over schools and transfers, from a bound of a trip or a school."""
    for _ in range(2 + randint(search.rng, _LONGEST_WALK - 1)):
        if number < len(links.ends):
            unlink(links, number)
            if uniform(search.rng) < 0.5:
                unlink(links, number ^ 1)
        number = tied(links, search, number)


@kernel(inner=True)
def eject(links: Links, search: Search, end: int, tolerance: int) -> None:
    """Gives an end the mate of another, which does the same in turn. Windows may miss by `tolerance`."""
    unlink(links, end)
    for _ in range(1 + randint(search.rng, _MAX_EJECTIONS)):
        partner = _partner_within(links, search, end, tolerance)
        if partner == NONE:
            return
        ejected = links.ends[partner].mate
        if not force_link(links, search.rng, end, partner) or ejected == NONE:
            return
        end = ejected


@kernel(inner=True)
def tied(links: Links, search: Search, number: int) -> int:
    """A bound of the same kind at the other end of a tie, or without ties a partner's."""
    bound = links.windows.bounds[number]
    ties = bound.end_edge - bound.first_edge - LINK_EDGES
    if ties:
        return links.windows.edges[bound.end_edge - 1 - randint(search.rng, ties)].target
    partner = _partner(search, number) if number < len(links.ends) else NONE
    return number if partner == NONE else partner ^ 1


@kernel(inner=True)
def random_end(links: Links, search: Search) -> int:
    """Half the time an open one, and if possible one that has partners."""
    for _ in range(_TRIES):
        end = randint(search.rng, len(links.ends))
        if uniform(search.rng) < 0.5:
            end = links.open[end & 1, 1 + randint(search.rng, links.open[0, 0])]
        if search.partners[end, 0]:
            break
    return end


@kernel(inner=True)
def _partner(search: Search, end: int) -> int:
    """The better ones come up more often."""
    count = search.partners[end, 0]
    return search.partners[end, 1 + int(count * uniform(search.rng) ** 2)] if count else NONE


@kernel(inner=True)
def _partner_within(links: Links, search: Search, end: int, tolerance: int) -> int:
    for _ in range(_TRIES):
        partner = _partner(search, end)
        if partner == NONE:
            break
        if partner != links.ends[end].kept_mate and shortfall(links, end, partner) <= tolerance:
            return partner
    return NONE
