"""The ways to break up the links of a schedule."""

from bellbench.solvers.core.kernels import inner_kernel
from bellbench.solvers.scheduling.alns.forcing import force_link
from bellbench.solvers.scheduling.alns.state import Search
from bellbench.solvers.scheduling.links import Links, shortfall, unlink
from bellbench.solvers.scheduling.network import NONE
from bellbench.solvers.scheduling.windows import LINK_EDGES
from bellbench.solvers.search.chance import below, uniform

_LONGEST_WALK = 7
_MOST_EJECTIONS = 3
_TRIES = 12


@inner_kernel
def unlink_near(links: Links, search: Search, end: int) -> None:
    """Frees ends that could take each other's mates."""
    for _ in range(2 + below(search.chance, _LONGEST_WALK - 1)):
        unlink(links, end)
        partner = _partner(search, end)
        if partner != NONE and uniform(search.chance) < 0.5:
            end = partner
        elif partner != NONE:
            unlink(links, partner)


@inner_kernel
def unlink_tied(links: Links, search: Search, number: int) -> None:
    """Frees trips on a walk over schools and transfers, from a bound of a trip or a school."""
    for _ in range(2 + below(search.chance, _LONGEST_WALK - 1)):
        if number < len(links.ends):
            unlink(links, number)
            if uniform(search.chance) < 0.5:
                unlink(links, number ^ 1)
        number = tied(links, search, number)


@inner_kernel
def eject(links: Links, search: Search, end: int, tolerance: int) -> None:
    """Gives an end the mate of another, which does the same in turn. Windows may miss by `tolerance`."""
    unlink(links, end)
    for _ in range(1 + below(search.chance, _MOST_EJECTIONS)):
        partner = _partner_within(links, search, end, tolerance)
        if partner == NONE:
            return
        ejected = links.ends[partner].mate
        if not force_link(links, search.chance, end, partner) or ejected == NONE:
            return
        end = ejected


@inner_kernel
def tied(links: Links, search: Search, number: int) -> int:
    """A bound of the same kind at the other end of a tie, or without ties a partner's."""
    bound = links.windows.bounds[number]
    ties = bound.end_edge - bound.first_edge - LINK_EDGES
    if ties:
        return links.windows.edges[bound.end_edge - 1 - below(search.chance, ties)].target
    partner = _partner(search, number) if number < len(links.ends) else NONE
    return number if partner == NONE else partner ^ 1


@inner_kernel
def random_end(links: Links, search: Search) -> int:
    """Half the time an open one, and if possible one that has partners."""
    for _ in range(_TRIES):
        end = below(search.chance, len(links.ends))
        if uniform(search.chance) < 0.5:
            end = links.open[end & 1, 1 + below(search.chance, links.open[0, 0])]
        if search.partners[end, 0]:
            break
    return end


@inner_kernel
def _partner(search: Search, end: int) -> int:
    """The better ones come up more often."""
    count = search.partners[end, 0]
    return search.partners[end, 1 + int(count * uniform(search.chance) ** 2)] if count else NONE


@inner_kernel
def _partner_within(links: Links, search: Search, end: int, tolerance: int) -> int:
    for _ in range(_TRIES):
        partner = _partner(search, end)
        if partner == NONE:
            break
        if partner != links.ends[end].kept_mate and shortfall(links, end, partner) <= tolerance:
            return partner
    return NONE
