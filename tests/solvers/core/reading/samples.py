"""One small instance as JSON and as tables, and ways to save it."""

import openpyxl

import bellbench_solvers
from bellbench_solvers.core.reading import parse_instance

DOCUMENT = {
    "problem": "routing",
    "name": "Tal",
    "travel": {"metric": "euclidean", "speed_kmh": 32.5},
    "rules": {"capacity": 30, "mixed_loads": True},
    "places": [
        {"id": "Mühle", "x": 1234.5, "y": -0.25},
        {"id": "007", "x": 12000, "y": 1.125},
        {"id": "7", "x": 0, "y": 900},
    ],
    "schools": [{"id": "North", "place": "7", "earliest": "07:45", "latest": "13:05"}],
    "stops": [
        {"id": "s1", "place": "Mühle", "school": "North", "pupils": 12},
        {"id": "s2", "place": "007", "school": "North", "pupils": 3},
    ],
}
CLEAN = parse_instance(DOCUMENT, "clean").document()
TABLES = {
    "rules": "name,value\nproblem,routing\nname,Tal\nmetric,euclidean\nspeed_kmh,32.5\ncapacity,30\n"
    "mixed_loads,true\n",
    "places": "id,x,y\nMühle,1234.5,-0.25\n007,12000,1.125\n7,0,900\n",
    "schools": "id,place,earliest,latest\nNorth,7,07:45,13:05\n",
    "stops": "id,place,school,pupils\ns1,Mühle,North,12\ns2,007,North,3\n",
}


def saved(folder, encoding="utf-8", **tables):
    """A table given as None is left out."""
    for name, text in (TABLES | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return folder


def read_tables(folder, encoding="utf-8", **tables):
    return bellbench_solvers.read(saved(folder, encoding, **tables)).document()


def workbook():
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    for name, text in TABLES.items():
        sheet = book.create_sheet(name.title())
        for line in text.splitlines():
            sheet.append(line.split(","))
    return book


MATRIX_RULES = TABLES["rules"].replace("euclidean", "matrix")

DRIVES = "from,to,minutes\n7,007,6\n7,Mühle,5\n007,7,4\n007,Mühle,3\nMühle,7,2.5\nMühle,007,1\n"
