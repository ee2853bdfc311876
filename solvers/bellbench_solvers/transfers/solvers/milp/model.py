"""The paper's mixed-integer model, in which each pupil is a unit of flow over the hops of the lines.

Numbers in brackets are the paper's, and so are the letters: n is a pupil, b a line, and i a stop.

    x[hop, b]     line b drives the hop
    y[n][i]       pupil n walks to stop i
    m[n][hop, b]  pupil n rides the hop on line b
    z[i], r       a pupil changes lines at stop i; their transfers above the limit

The objective is the minutes of the hops driven, plus the penalty on r. Big-M constraints tie the times of
lines and pupils to the hops that they use.
"""

from collections.abc import Collection, Iterator
from itertools import combinations, pairwise
from typing import Any

from pyscipopt import quicksum

from bellbench_solvers.mip import Mip, Values
from bellbench_solvers.transfers.algorithms.data import Hop, ProblemData
from bellbench_solvers.transfers.algorithms.solution import Group, Solution


class LineModel:
    """Lines that visit a stop at most once, on some of the hops. A bus may wait at a stop, as in a plan."""

    def __init__(self, mip: Mip, data: ProblemData, lines: int, hops: Collection[Hop]) -> None:
        self.mip, self.data, self.rules, self.lines = mip, data, data.rules, range(lines)
        self.stops = sorted({stop for hop in hops for stop in hop})
        self.horizon = max(data.closes)
        self.big_m = self.horizon + float(data.drive.max()) + data.max_change
        self.x = {
            (hop, b): mip.binary(cost=float(data.reach.quickest[hop])) for b in self.lines for hop in hops
        }
        self.arrives, self.departs = (  # A, (18)
            {(i, b): mip.continuous(high=self.horizon) for i in self.stops for b in self.lines}
            for _ in range(2)
        )
        self.y: dict[int, dict[int, Any]] = {}
        self.m: dict[int, dict[tuple[Hop, int], Any]] = {}
        for b in self.lines:
            self._one_path(b, hops)
            self._line_times(b, hops)
        self._order_lines(hops)
        for n, school in enumerate(data.school_of):
            if data.school_stop[school] not in data.choices[n]:  # walking there makes no plan worse
                self._add_pupil(n, self._useful_hops(n, hops))
        self._same_stops()
        self._capacity()

    def at_least(self, bound: float) -> None:
        """Tells the model a known bound on the driving, so that a solution which meets it ends the search."""
        minutes = quicksum(float(self.data.reach.quickest[hop]) * x for (hop, _), x in self.x.items())
        self.mip.require(minutes >= bound)

    def solution(self, value: Values) -> Solution:
        """The solution's hops that someone rides."""
        solution, numbers = Solution(), dict[tuple[Hop, int], int]()
        for n, rides in self.m.items():
            start = stop = next(i for i, y in self.y[n].items() if value(y) > 0.5)
            leaving, path = {ride[0][0]: ride for ride, m in rides.items() if value(m) > 0.5}, []
            while stop in leaving:
                ride = leaving.pop(stop)
                path.append(numbers.setdefault(ride, len(numbers)))
                stop = ride[0][1]
            solution.rides.append((Group(self.data.school_of[n], start, [n]), path))
        solution.hops = [hop for hop, _ in numbers]
        line_of = [b for _, b in numbers]
        solution.onward = {
            first: second for first, second in solution.connections() if line_of[first] == line_of[second]
        }
        return solution

    def _one_path(self, b: int, hops: Collection[Hop]) -> None:
        """A line has one start and visits a stop at most once (3)–(5). The times rule out subtours."""
        starts = {i: self.mip.binary() for i in self.stops}
        self.mip.require(quicksum(starts.values()) <= 1)
        for i in self.stops:
            visits = starts[i] + quicksum(self.x[hop, b] for hop in hops if hop[1] == i)
            self.mip.require(visits <= 1)
            self.mip.require(quicksum(self.x[hop, b] for hop in hops if hop[0] == i) <= visits)

    def _line_times(self, b: int, hops: Collection[Hop]) -> None:
        """A line leaves a stop no sooner than it arrives, and a hop takes just its drive (19), (20)."""
        for i in self.stops:
            wait = self.departs[i, b] - self.arrives[i, b]
            self.mip.require(wait >= 0 if self.data.may_wait[i] else wait == 0)
        for hop in hops:
            self._equal_if(
                self.arrives[hop[1], b], self.departs[hop[0], b] + self.data.minutes(hop), self.x[hop, b]
            )

    def _order_lines(self, hops: Collection[Hop]) -> None:
        """Lines differ only by their numbers, so the longer comes first."""
        lengths = [quicksum(self.data.minutes(hop) * self.x[hop, b] for hop in hops) for b in self.lines]
        for longer, shorter in pairwise(lengths):
            self.mip.require(longer >= shorter)

    def _useful_hops(self, n: int, hops: Collection[Hop]) -> list[Hop]:
        """Those on some way that gets the pupil to school in time."""
        data, school = self.data, self.data.school_of[n]
        goal, there = data.school_stop[school], data.drive[list(data.choices[n])].min(axis=0)
        fits = there[:, None] + data.drive + data.drive[:, goal] <= data.closes[school] + 1e-9
        return [hop for hop in hops if fits[hop] and hop[0] != goal]

    def _add_pupil(self, n: int, hops: list[Hop]) -> None:
        """A pupil walks to one stop (2), rides only hops that are driven (6), and gets to school (7)–(9)."""
        mip, goal = self.mip, self.data.school_stop[self.data.school_of[n]]
        self.y[n] = y = {i: mip.binary() for i in self.data.choices[n] if i in self.stops}
        self.m[n] = m = {(hop, b): mip.binary() for hop in hops for b in self.lines}
        mip.require(quicksum(y.values()) == 1)  # (2)
        for ride, rides in m.items():
            mip.require(rides <= self.x[ride])  # (6)
        inflow, outflow = (
            {
                (i, b): quicksum(m[hop, b] for hop in hops if hop[side] == i)
                for i in self.stops
                for b in self.lines
            }
            for side in (1, 0)
        )
        for i in self.stops:
            if i != goal:  # (7)–(9), as a flow
                leaves = quicksum(outflow[i, b] for b in self.lines)
                mip.require(leaves == y.get(i, 0) + quicksum(inflow[i, b] for b in self.lines))
                mip.require(leaves <= 1)
        self._pupil_times(n, inflow, outflow, self._transfers(goal, inflow, outflow))

    def _transfers(self, goal: int, inflow: dict[Any, Any], outflow: dict[Any, Any]) -> dict[int, Any]:
        """Leaving a line before school is a transfer (11), penalised above the limit (13). Returns z."""
        z = {i: self.mip.binary() for i in self.stops if i != goal}
        for i, changes in z.items():
            for b in self.lines:
                self.mip.require(inflow[i, b] - outflow[i, b] <= changes)
        if self.rules.max_transfers is not None:
            r = self.mip.continuous(cost=self.rules.transfer_penalty)
            self.mip.require(r >= quicksum(z.values()) - self.rules.max_transfers)
        return z

    def _pupil_times(
        self, n: int, inflow: dict[Any, Any], outflow: dict[Any, Any], z: dict[int, Any]
    ) -> None:
        """A pupil keeps their lines' times, the waits at stops and the school's window (17), (21)–(24).

        The waits are stated for each pupil, which makes (14)–(16) needless.
        """
        school = self.data.school_of[n]
        for i in self.stops:
            if i in z:
                arrival, departure = self.mip.continuous(low=-self.big_m), self.mip.continuous()
                self.mip.require(departure - arrival >= self.data.min_change * z[i])
                self.mip.require(departure - arrival <= self.data.max_change)
            else:
                arrival = self.mip.continuous(max(0, self.data.opens[school]), self.data.closes[school])
            for b in self.lines:
                self._equal_if(arrival, self.arrives[i, b], inflow[i, b])
                if i in z:
                    self._equal_if(departure, self.departs[i, b], outflow[i, b])

    def _same_stops(self) -> None:
        """Pupils of one school who start at one stop ride the same hops, on whichever lines (10)."""
        for n, other, start in self._schoolmates_at_a_stop():
            apart = 2 - self.y[n][start] - self.y[other][start]
            for hop in sorted({hop for hop, _ in self.m[n]}):
                used = (quicksum(self.m[pupil].get((hop, b), 0) for b in self.lines) for pupil in (n, other))
                self.mip.require(next(used) <= next(used) + apart)

    def _schoolmates_at_a_stop(self) -> Iterator[tuple[int, int, int]]:
        for n, other in combinations(self.y, 2):
            if self.data.school_of[n] == self.data.school_of[other]:
                yield from ((n, other, start) for start in self.y[n] if start in self.y[other])

    def _capacity(self) -> None:
        """The pupils on a line's hop fit the bus (25)."""
        for ride, x in self.x.items():
            aboard = [rides[ride] for rides in self.m.values() if ride in rides]
            if len(aboard) > self.rules.capacity:
                self.mip.require(quicksum(aboard) <= self.rules.capacity * x)

    def _equal_if(self, left: Any, right: Any, condition: Any) -> None:
        self.mip.require(left - right <= self.big_m * (1 - condition))
        self.mip.require(right - left <= self.big_m * (1 - condition))
