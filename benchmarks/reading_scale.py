"""Time and memory of reading an instance as its rows grow tenfold, beside pandas on the same files.

pandas only parses the cells; bellbench also judges them. Each reading has a process of its own (Linux only).
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bellbench_solvers
from bellbench_solvers.core.reading import parse_instance
from bellbench_solvers.core.writing.instance_file import write_instance

STOPS_OF_A_TRIP = 20


def district(rows: int, matrix: bool) -> dict[str, Any]:
    rng = random.Random(1)
    size = round(rows**0.5) if matrix else rows // 2
    travel: dict[str, Any] = {"metric": "euclidean", "speed_kmh": 30}
    if matrix:
        drives = [[round(rng.uniform(1, 90), 2) for _ in range(size)] for _ in range(size)]
        travel = {"metric": "matrix", "minutes": drives}
    points = [(round(rng.uniform(0, 5e4), 1), round(rng.uniform(0, 5e4), 1)) for _ in range(size)]
    return {
        "problem": "routing",
        "name": "scale",
        "travel": travel,
        "rules": {"capacity": 60},
        "places": [{"id": f"p{n}", "x": x, "y": y} for n, (x, y) in enumerate(points)],
        "schools": [{"id": "k", "place": "p0", "earliest": "07:45"}],
        "stops": [{"id": f"s{n}", "place": f"p{n}", "school": "k", "pupils": 1 + n % 9} for n in range(size)],
    }


def write_district(path: Path, rows: int, matrix: bool = False) -> None:
    write_instance(path, parse_instance(district(rows, matrix), "scale"))


def write_feed(path: Path, rows: int) -> None:
    trips = range(rows // STOPS_OF_A_TRIP)
    files = {
        "calendar_dates": ["service_id,date,exception_type", "day,20260415,1"],
        "stops": ["stop_id,stop_lat,stop_lon", *(f"{n},{48 + n / len(trips)},11" for n in trips)],
        "trips": ["route_id,service_id,trip_id", *(f"r,day,t{n}" for n in trips)],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"],
    }
    for trip in trips:
        for step in range(STOPS_OF_A_TRIP):
            at = "{:02}:{:02}:00".format(*divmod(300 + trip % 900 + step, 60))
            files["stop_times"].append(f"t{trip},{at},{at},{(trip + step) % len(trips)},{step}")
    path.mkdir()
    for name, lines in files.items():
        (path / f"{name}.txt").write_text("\n".join(lines))


KINDS: dict[str, tuple[Callable[[Path, int], None], int]] = {
    "instance.json": (write_district, 20_000),
    "tables": (write_district, 20_000),
    "workbook.xlsx": (write_district, 10_000),
    "matrix": (partial(write_district, matrix=True), 100_000),
    "gtfs": (write_feed, 50_000),
}


def with_bellbench(path: Path) -> Any:
    if path.name == "gtfs":
        return bellbench_solvers.read(path, reader="gtfs", options={"date": "2026-04-15"})
    return bellbench_solvers.read(path)


def with_pandas(path: Path) -> Any:
    import pandas

    if path.suffix == ".json":
        return [
            pandas.DataFrame(rows) for rows in json.loads(path.read_text()).values() if type(rows) is list
        ]
    if path.suffix == ".xlsx":
        return pandas.read_excel(path, sheet_name=None)
    return [pandas.read_csv(file) for file in path.iterdir()]


def megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def measure(reader: str, warm_up: str, path: str) -> None:
    """Prints CPU seconds and the growth of peak memory, with imports already done."""
    read = with_pandas if reader == "pandas" else with_bellbench
    read(Path(warm_up))
    memory, start = megabytes("VmRSS"), time.process_time()
    read(Path(path))
    print(time.process_time() - start, megabytes("VmHWM") - memory)


def main(folder: Path) -> None:
    print("| input | rows | seconds | MB | pandas: seconds | MB |\n|---|---|---|---|---|---|")
    for kind, (write, rows) in KINDS.items():
        paths = {size: folder / str(size) / kind for size in (100, rows, 10 * rows)}
        for size, path in paths.items():
            path.parent.mkdir(exist_ok=True)
            write(path, size)
        for size in rows, 10 * rows:
            cells = [kind, f"{size:,}"]
            for reader in "bellbench", "pandas":
                command = [sys.executable, __file__, reader, str(paths[100]), str(paths[size])]
                seconds, memory = map(float, subprocess.check_output(command).split())
                cells += [f"{seconds:.2f}", f"{memory:.0f}"]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(*sys.argv[1:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
