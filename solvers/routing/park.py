"""Reads the benchmark of Park, Tae and Kim (2012): a folder with Schools.txt and Stops.txt."""

import csv
from pathlib import Path
from typing import Any, ClassVar, Literal

from bellbench.solvers.core.clock import format_time
from bellbench.solvers.core.errors import InputError
from bellbench.solvers.core.problem import Reader
from bellbench.solvers.core.validation import Locator, within

METRES_PER_FOOT = 0.3048
DEPOT = {"id": "900001", "x": 105600 * METRES_PER_FOOT, "y": 105600 * METRES_PER_FOOT}
BIRD_SCHOOL_SECONDS = 154.4
_SHARED_RULES = {"capacity": 66, "depot": DEPOT["id"], "stop_seconds": 19, "stop_seconds_per_pupil": 2.6}
_RULES: dict[str, dict[str, Any]] = {
    "bird": {"school_seconds": BIRD_SCHOOL_SECONDS, "ride_includes_boarding": False},
    "park": {
        "school_seconds": 29,
        "school_seconds_per_pupil": 1.9,
        "mixed_loads": True,
        "whole_seconds": True,
    },
}


class Park(Reader):
    name: ClassVar[str] = "park"

    rules: Literal["bird", "park"]
    """Whose conventions apply: those of Bertsimas, Delarue and Martin (2019), or of Park, Tae and Kim."""

    def read(self, path: Path) -> tuple[dict[str, Any], Locator]:
        schools, stops = _rows(path / "Schools.txt"), _rows(path / "Stops.txt")
        places = [_place(row["ID"], row["X"], row["Y"]) for row in schools]
        places += [_place(row["ID"], row["X_COORD"], row["Y_COORD"]) for row in stops]
        document = {
            "problem": "routing",
            "name": path.resolve().name,
            "travel": {"metric": "manhattan", "speed_kmh": 32.18688},
            "rules": _SHARED_RULES | _RULES[self.rules],
            "places": [*places, DEPOT],
            "schools": [{"id": row["ID"], "place": row["ID"], **self._window(row)} for row in schools],
            "stops": [
                {"id": row["ID"], "place": row["ID"], "school": row["EP_ID"], "pupils": row["STUDENT_COUNT"]}
                for row in stops
            ],
        }
        return document, within(str(path))

    def _window(self, row: dict[str, str]) -> dict[str, str]:
        earliest, latest = (
            int(row[name]) // 100 * 3600 + int(row[name]) % 100 * 60 for name in ("AMEARLY", "AMLATE")
        )
        if self.rules == "bird":
            return {"earliest": format_time(earliest - BIRD_SCHOOL_SECONDS)}
        return {"earliest": format_time(earliest), "latest": format_time(latest)}


def _place(id: str, x: str, y: str) -> dict[str, Any]:
    return {"id": id, "x": float(x) * METRES_PER_FOOT, "y": float(y) * METRES_PER_FOOT}


def _rows(path: Path) -> list[dict[str, str]]:
    try:
        return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
