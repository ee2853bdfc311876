"""Saves a bus by an augmenting path, which may be longer than any move would find by chance."""

from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.scheduling.algorithms.data import NONE
from bellbench_solvers.scheduling.algorithms.links import Links, shortfall
from bellbench_solvers.scheduling.algorithms.windows import Stack, push
from bellbench_solvers.scheduling.solvers.alns.forcing import force_link
from bellbench_solvers.scheduling.solvers.alns.state import Search
from bellbench_solvers.search.rng import randint, uniform


@kernel(inner=True)
def augment(links: Links, search: Search) -> None:
    """Each link of the path fits the present windows. Together they may not, and then it stops short."""
    other = _search(links, search)
    while other != NONE:
        end = search.takers[other]
        given_up = links.ends[end].mate
        if links.ends[other].mate != NONE or not force_link(links, search.rng, other, end):
            return
        other = given_up


@kernel(inner=True)
def _search(links: Links, search: Search) -> int:
    """Breadth first, from the open ends of one side to an open end of the other, which it returns."""
    side, reached = int(uniform(search.rng) < 0.5), search.reached
    buses, done = links.open[0, 0], 0
    for other in range(len(search.takers)):
        search.takers[other] = NONE
    reached[0], first = 0, randint(search.rng, buses)
    for position in range(buses):
        push(reached, links.open[side, 1 + (first + position) % buses])
    while done < reached[0]:
        done += 1
        for others in (links.open[1 - side], search.partners[reached[done]]):
            found = _take(links, search, reached[done], others)
            if found != NONE:
                return found
    return NONE


@kernel(inner=True)
def _take(links: Links, search: Search, end: int, others: Stack) -> int:
    """Lets an end take each of the others that fits, which would free its mate. Returns one that has none."""
    for position in range(1, others[0] + 1):
        other = others[position]
        if search.takers[other] == NONE and other != end ^ 1 and shortfall(links, end, other) <= 0:
            search.takers[other] = end
            if links.ends[other].mate == NONE:
                return other
            push(search.reached, links.ends[other].mate)
    return NONE
