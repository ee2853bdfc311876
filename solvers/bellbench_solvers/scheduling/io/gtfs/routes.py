"""Chooses a feed's routes by name and by mode."""

from collections.abc import Sequence

from bellbench_solvers.core.errors import InputError, did_you_mean, way_out
from bellbench_solvers.scheduling.io.gtfs.feed import Feed, whole_number

# The route types of GTFS, and the extended ones that European feeds use.
_MODES = {
    "bus": [3, *range(200, 300), *range(700, 800)],
    "tram": [0, 5, *range(900, 1000)],
    "subway": [1, 12, *range(400, 700)],
    "rail": [2, *range(100, 200), *range(300, 400)],
    "ferry": [4, *range(1000, 1100), 1200],
    "lift": [6, *range(1300, 1400)],
    "funicular": [7, 1400],
    "trolleybus": [11, 800],
}
_MODE_OF = {route_type: mode for mode, types in _MODES.items() for route_type in types}


class Routes:
    def __init__(self, feed: Feed) -> None:
        self._source = feed.source
        records = list(feed.records("routes", ["route_id"], ["route_short_name", "route_type"]))
        self.names = {record.cells["route_id"]: record.cells["route_short_name"] for record in records}
        self._types = {
            record.cells["route_id"]: feed.value(record, "route_type", whole_number) for record in records
        }

    def mode(self, route: str) -> str:
        route_type = self._types.get(route)
        return "bus" if route_type is None else _MODE_OF.get(route_type, str(route_type))

    def chosen(self, routes: set[str], names: Sequence[str], modes: Sequence[str]) -> set[str]:
        """Those that have one of the names and one of the modes, where any are given."""
        known = {*routes, *self.names, *self.names.values()}
        faults = [
            f'{self._source}: no route "{name}".{did_you_mean(name, known)}'
            for name in names
            if name not in known
        ]
        modes = [mode.lower() for mode in modes]
        unknown = [mode for mode in modes if mode not in _MODES and not mode.isdecimal()]
        faults += [f'unknown mode "{mode}".{way_out(mode, _MODES)}' for mode in unknown]
        if faults:
            raise InputError(*faults)
        return {
            route
            for route in routes
            if (not names or route in names or self.names.get(route) in names)
            and (not modes or self.mode(route) in modes or str(self._types.get(route)) in modes)
        }
