"""Reads times off a plan: when each line is at each stop, and what that makes of a journey."""

import math
from itertools import accumulate, pairwise

from bellbench_solvers.transfers.model.instance import TransfersInstance
from bellbench_solvers.transfers.model.plan import Journey, Leg, Line, TransfersPlan


class Timetable:
    """Times are seconds after midnight. Lines that cannot be driven are left out."""

    def __init__(self, instance: TransfersInstance, plan: TransfersPlan) -> None:
        self._roads, self._places = instance.roads, instance.stop_places
        self.lines: dict[str, Line] = {}
        self.times: dict[str, list[float]] = {}
        for line in plan.lines:
            if line.stops and self._places.keys() >= set(line.stops):
                times = list(accumulate(self.drives(line.stops[:-1], line.stops[1:]), initial=line.start))
                if times[-1] < math.inf:
                    self.lines[line.id], self.times[line.id] = line, times
        self._next_line = {first: second for bus in plan.buses for first, second in pairwise(bus)}

    def drives(self, origins: list[str], destinations: list[str]) -> list[float]:
        """The seconds from each of some stops to each of as many others: infinite where there is no road."""
        starts, ends = ([self._places[stop] for stop in stops] for stops in (origins, destinations))
        return (self._roads.minutes(starts, ends) * 60).tolist()

    def boards(self, leg: Leg) -> float:
        return self.times[leg.line][leg.board]

    def alights(self, leg: Leg) -> float:
        return self.times[leg.line][leg.alight]

    def stays_seated(self, before: Leg, after: Leg) -> bool:
        """Whether the pupil rides to a line's end and on with the same bus, which is no transfer."""
        at_the_end = before.alight == len(self.lines[before.line].stops) - 1
        return at_the_end and after.board == 0 and self._next_line.get(before.line) == after.line

    def transfers(self, journey: Journey) -> int:
        return sum(not self.stays_seated(*legs) for legs in pairwise(journey.legs))

    def passed(self, journey: Journey) -> list[str]:
        """The stops of a journey, from the first to the last. One where two legs meet is named once."""
        ridden = (self.lines[leg.line].stops[leg.board + 1 : leg.alight + 1] for leg in journey.legs)
        return [journey.stop, *(stop for stops in ridden for stop in stops)]
