"""Turns a solution into a plan: times its hops, gives them to buses, and cuts each bus's day into lines."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.matching import next_hops
from bellbench_solvers.transfers.algorithms.solution import Solution
from bellbench_solvers.transfers.algorithms.timing import choose_departures

_NO_WAIT = 1e-6  # minutes that a line may be off its hops' departures

Document = dict[str, Any]


def to_plan(data: ProblemData, solution: Solution, departures: Sequence[float] | None = None) -> Document:
    """A plan's JSON form. A bus begins a new line wherever it waits or drives empty."""
    if departures is None:
        departures = choose_departures(data, solution)
    writer = _Writer(data, solution, departures)
    days = replace(solution, onward=next_hops(data, solution, departures)).runs()
    buses = [writer.add_bus(hops) for hops in sorted(days, key=lambda hops: departures[hops[0]])]
    return {"lines": writer.lines, "buses": buses, "journeys": writer.journeys()}


class _Writer:
    def __init__(self, data: ProblemData, solution: Solution, departures: Sequence[float]) -> None:
        self.lines: list[Document] = []
        self._data, self._solution, self._departures = data, solution, departures
        self._stop_ids = list(data.stop_numbers)
        self._legs_of: dict[int, list[Document]] = {}  # for each hop, a leg for each of its stretches

    def add_bus(self, hops: list[int]) -> list[str]:
        """Adds the lines of one bus, and returns their ids."""
        data, first, at, now = self._data, len(self.lines), -1, 0.0
        for number in hops:
            hop, departure = self._solution.hops[number], self._departures[number]
            self._legs_of[number] = []
            for origin, end in pairwise([hop[0], *data.stops_along(hop)]):
                if data.splits_lines or origin != at or abs(departure - now) > _NO_WAIT:
                    self._begin_line(origin, now := departure)
                line, minutes = self.lines[-1], float(data.stretch[origin, end])
                alight = len(line["stops"])
                line["stops"].append(self._stop_ids[end])
                self._legs_of[number].append({"line": line["id"], "board": alight - 1, "alight": alight})
                at, now, departure = end, now + minutes, departure + minutes
        return [line["id"] for line in self.lines[first:]]

    def _begin_line(self, stop: int, departure: float) -> None:
        start = format_time(60 * (self._data.origin + max(0.0, departure)))
        self.lines.append({"id": f"L{len(self.lines) + 1}", "start": start, "stops": [self._stop_ids[stop]]})

    def journeys(self) -> Document:
        data = self._data
        journeys: list[Document] = [
            {"stop": self._stop_ids[data.school_stop[school]], "legs": []} for school in data.school_of
        ]
        for group, path in self._solution.rides:
            for pupil in group.pupils:
                journeys[pupil] = {"stop": self._stop_ids[group.stop], "legs": self._legs(path)}
        return {pupil.id: journey for pupil, journey in zip(data.instance.pupils, journeys, strict=True)}

    def _legs(self, path: list[int]) -> list[Document]:
        legs: list[Document] = []
        for leg in (leg for hop in path for leg in self._legs_of[hop]):
            if legs and (legs[-1]["line"], legs[-1]["alight"]) == (leg["line"], leg["board"]):
                legs[-1]["alight"] = leg["alight"]
            else:
                legs.append(dict(leg))
        return legs
