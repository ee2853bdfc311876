"""Writes a network as a plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bellbench_solvers.core.clock import format_time
from bellbench_solvers.transfers.algorithms.data import Layout
from bellbench_solvers.transfers.algorithms.departures import choose_departures
from bellbench_solvers.transfers.algorithms.matching import next_hops
from bellbench_solvers.transfers.algorithms.solution import Network

_NO_WAIT = 1e-6  # minutes that a line may be off its hops' departures

Document = dict[str, Any]


def write_plan(layout: Layout, network: Network, departures: Sequence[float] | None = None) -> Document:
    """A plan's JSON form. A bus begins a new line wherever it waits or drives empty."""
    if departures is None:
        departures = choose_departures(layout, network)
    writer = _Writer(layout, network, departures)
    days = replace(network, onward=next_hops(layout, network, departures)).runs()
    buses = [writer.add_bus(hops) for hops in sorted(days, key=lambda hops: departures[hops[0]])]
    return {"lines": writer.lines, "buses": buses, "journeys": writer.journeys()}


class _Writer:
    def __init__(self, layout: Layout, network: Network, departures: Sequence[float]) -> None:
        self.lines: list[Document] = []
        self._layout, self._network, self._departures = layout, network, departures
        self._stop_ids = list(layout.stop_numbers)
        self._leg_of: dict[int, Document] = {}

    def add_bus(self, hops: list[int]) -> list[str]:
        """Adds the lines of one bus, and returns their ids."""
        first, at, now = len(self.lines), -1, 0.0
        for number in hops:
            hop, departure = self._network.hops[number], self._departures[number]
            if hop[0] != at or abs(departure - now) > _NO_WAIT:
                start = format_time(self._layout.rules.earliest_pickup + 60 * max(0.0, departure))
                self.lines.append(
                    {"id": f"L{len(self.lines) + 1}", "start": start, "stops": [self._stop_ids[hop[0]]]}
                )
                now = departure
            line = self.lines[-1]
            board = len(line["stops"]) - 1
            line["stops"] += [self._stop_ids[stop] for stop in self._layout.way(hop)]
            self._leg_of[number] = {"line": line["id"], "board": board, "alight": len(line["stops"]) - 1}
            at, now = hop[1], now + self._layout.minutes(hop)
        return [line["id"] for line in self.lines[first:]]

    def journeys(self) -> Document:
        layout = self._layout
        journeys: list[Document] = [
            {"stop": self._stop_ids[layout.goal[school]], "legs": []} for school in layout.school_of
        ]
        for party, path in self._network.rides:
            for pupil in party.pupils:
                journeys[pupil] = {"stop": self._stop_ids[party.stop], "legs": self._legs(path)}
        return {pupil.id: journey for pupil, journey in zip(layout.instance.pupils, journeys, strict=True)}

    def _legs(self, path: list[int]) -> list[Document]:
        legs: list[Document] = []
        for hop in path:
            leg = self._leg_of[hop]
            if legs and (legs[-1]["line"], legs[-1]["alight"]) == (leg["line"], leg["board"]):
                legs[-1]["alight"] = leg["alight"]
            else:
                legs.append(dict(leg))
        return legs
