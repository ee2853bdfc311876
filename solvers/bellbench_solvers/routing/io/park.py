"""Reads the benchmark of Park, Tae and Kim (2012): a folder with Schools.txt and Stops.txt."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, Field

from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.clock import format_time
from bellbench_solvers.core.model.fields import Count, Id, Number, Row
from bellbench_solvers.core.problem import Reader
from bellbench_solvers.core.reading.folder import files_in, name_of
from bellbench_solvers.core.reading.tables.instance_tables import find_table, tables_among
from bellbench_solvers.core.reading.tables.rows import Grid, read_rows
from bellbench_solvers.core.validation import Location, Locator, within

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
_COLUMNS = {"id": "ID", "place": "ID", "school": "EP_ID", "earliest": "AMEARLY", "latest": "AMLATE"}


def _seconds_of(hours_and_minutes: int) -> int:
    hours, minutes = divmod(hours_and_minutes, 100)
    if hours > 47 or minutes > 59:
        raise ValueError(f"{hours_and_minutes} is not a time. Write 07:45 as 745")
    return hours * 3600 + minutes * 60


_Id = Annotated[Id, AfterValidator(lambda text: text.removesuffix(".0") or text)]  # these ids are numbers


class _School(Row):
    id: Annotated[_Id, Field(alias="ID")]
    x: Annotated[Number, Field(alias="X")]
    y: Annotated[Number, Field(alias="Y")]
    earliest: Annotated[Count, AfterValidator(_seconds_of), Field(alias="AMEARLY")]
    latest: Annotated[Count, AfterValidator(_seconds_of), Field(alias="AMLATE")]


class _Stop(Row):
    id: Annotated[_Id, Field(alias="ID")]
    x: Annotated[Number, Field(alias="X_COORD")]
    y: Annotated[Number, Field(alias="Y_COORD")]
    school: Annotated[_Id, Field(alias="EP_ID")]
    pupils: Annotated[Count, Field(alias="STUDENT_COUNT")]


class Park(Reader):
    name: ClassVar[str] = "park"
    rule_sets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        name: _SHARED_RULES | rules for name, rules in _RULES.items()
    }

    rules: Literal["bird", "park"]
    """Whose conventions apply: those of Bertsimas, Delarue and Martin (2019), or of Park, Tae and Kim."""

    def read(self, path: Path) -> tuple[dict[str, Any], Locator]:
        if path.is_file() and path.suffix.lower() != ".zip":
            raise InputError(f"{path}: name the folder that holds Schools.txt and Stops.txt.")
        tables = tables_among(files_in(path))
        school_table, stop_table = find_table(tables, "Schools"), find_table(tables, "Stops")
        if school_table is None or stop_table is None:
            raise InputError(f"{path}: it has no {'Stops' if school_table else 'Schools'}.txt.")
        schools, school_grid = read_rows(school_table, _School)
        stops, stop_grid = read_rows(stop_table, _Stop)
        document = {
            "problem": "routing",
            "name": name_of(path),
            "travel": {"metric": "manhattan", "speed_kmh": 32.18688},
            "rules": dict(self.rule_sets[self.rules]),
            "places": [*map(_place, schools), *map(_place, stops), DEPOT],
            "schools": [{"id": row.id, "place": row.id, **self._window(row)} for row in schools],
            "stops": [
                {"id": row.id, "place": row.id, "school": row.school, "pupils": row.pupils} for row in stops
            ],
        }
        return document, _locator(str(path), school_grid, stop_grid)

    def _window(self, school: _School) -> dict[str, str]:
        if self.rules == "bird":
            return {"earliest": format_time(school.earliest - BIRD_SCHOOL_SECONDS)}
        return {"earliest": format_time(school.earliest), "latest": format_time(school.latest)}


def _place(row: _School | _Stop) -> dict[str, Any]:
    return {"id": row.id, "x": row.x * METRES_PER_FOOT, "y": row.y * METRES_PER_FOOT}


def _locator(source: str, schools: Grid, stops: Grid) -> Locator:
    def locate(location: Location) -> str:
        if len(location) < 2 or not isinstance(index := location[1], int):
            return within(source)(location)
        grid = stops if location[0] == "stops" else schools
        if location[0] == "places" and index >= len(schools.numbers):
            grid, index = stops, index - len(schools.numbers)
            if index == len(stops.numbers):
                return f"{source}, the depot"
        return grid.locate((index, *(_COLUMNS[str(step)] for step in location[2:] if step in _COLUMNS)))

    return locate
