"""The stops and stations of a feed."""

import math
from collections import defaultdict
from typing import Any

from bellbench_solvers.scheduling.io.gtfs.feed import Feed, number


class Stops:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        rows = feed.records("stops", ["stop_id"], ["stop_name", "stop_lat", "stop_lon", "parent_station"])
        self.records = feed.by_id(rows, "stop_id")
        self._points: dict[str, tuple[float | None, float | None]] = {}
        self._platforms = defaultdict(list)
        for stop, record in self.records.items():
            self._platforms[record.cells["parent_station"]].append(stop)

    def within(self, stop: str) -> list[str]:
        """A stop and, if it is a station, its platforms."""
        return [stop, *self._platforms.get(stop, ())] if stop else []

    def point(self, stop: str) -> tuple[float | None, float | None]:
        """Latitude and longitude: its own, or else its station's."""
        if stop not in self._points:
            record = self.records[stop]
            if not record.cells["stop_lat"]:
                record = self.records.get(record.cells["parent_station"], record)
            lat, lon = (self._feed.value(record, column, number) for column in ("stop_lat", "stop_lon"))
            self._points[stop] = lat, lon
        return self._points[stop]

    def degrees_between(self, first: str, second: str) -> float:
        """Good for comparing short ways; 0 where it is not known."""
        (lat, lon), (to_lat, to_lon) = self.point(first), self.point(second)
        if lat is None or lon is None or to_lat is None or to_lon is None:
            return 0
        return min(math.hypot(to_lat - lat, (to_lon - lon) * math.cos(math.radians(lat))), 360)

    def place(self, stop: str) -> dict[str, Any]:
        lat, lon = self.point(stop)
        return {"id": stop, "lat": lat, "lon": lon, "name": self.records[stop].cells["stop_name"]}
