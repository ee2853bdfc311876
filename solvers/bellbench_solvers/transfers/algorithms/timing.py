"""When hops may depart: a simple temporal problem (Dechter, Meiri and Pearl, 1991)."""

from collections import Counter, deque
from collections.abc import Iterable

from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.solution import Network

_EPSILON = 1e-9


class Timing:
    """A window for each hop's departure, and limits on the gaps between departures.

    Once settled, all the `early` times are a valid timetable, and so are all the `late` ones.
    """

    def __init__(self, layout: Layout, network: Network) -> None:
        self.minutes = [layout.minutes(hop) for hop in network.hops]
        self.early = [0.0] * len(network.hops)
        self.late = [max(layout.closes, default=0.0) - minutes for minutes in self.minutes]
        self.gaps: list[list[tuple[int, float, float]]] = [[] for _ in network.hops]
        for party, path in network.rides:
            last = path[-1]
            self.early[last] = max(self.early[last], layout.opens[party.school] - self.minutes[last])
            self.late[last] = min(self.late[last], layout.closes[party.school] - self.minutes[last])
        rules, links = layout.rules, network.links()
        for first, second in links:
            least = 0.0 if network.onward.get(first) == second else rules.min_change
            self.limit_wait(first, second, least, rules.max_change)
        for link in network.onward.items():
            if link not in links:
                self.limit_wait(*link, 0.0, float("inf"))

    def limit_wait(self, first: int, second: int, least: float, most: float) -> None:
        """Limits the minutes between the end of one hop and the start of another."""
        least, most = self.minutes[first] + least, self.minutes[first] + most
        self.gaps[first].append((second, least, most))
        self.gaps[second].append((first, -most, -least))

    def settle(self, changed: Iterable[int] | None = None) -> bool:
        """Narrows the windows as Bellman and Ford would. False if there is no timetable."""
        early, late = self.early, self.late
        queue = deque(range(len(early)) if changed is None else changed)
        waiting, visits = set(queue), Counter[int]()
        while queue:
            hop = queue.popleft()
            waiting.remove(hop)
            visits[hop] += 1
            if early[hop] > late[hop] + _EPSILON or visits[hop] > len(early) + 1:
                return False
            for other, least, most in self.gaps[hop]:
                if early[hop] + least > early[other] + _EPSILON or late[hop] + most < late[other] - _EPSILON:
                    early[other] = max(early[other], early[hop] + least)
                    late[other] = min(late[other], late[hop] + most)
                    if other not in waiting:
                        waiting.add(other)
                        queue.append(other)
        return True

    def try_wait(self, first: int, second: int, least: float, most: float) -> bool:
        """Adds a limit to a settled timing, unless that would leave no timetable."""
        windows = self.early[:], self.late[:]
        self.limit_wait(first, second, least, most)
        if self.settle([first, second]):
            return True
        self.early, self.late = windows
        self.gaps[first].pop()
        self.gaps[second].pop()
        return False
