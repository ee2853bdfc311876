"""Times `bellbench report` on made-up campaigns of 100,000 rows, in three shapes.

Beside it stands what a notebook would do with the same rows: a pandas pivot table, written as HTML. Name the
`bellbench` of another installation, and its report is timed too.

python -m benchmarks.report_size [OTHER_BELLBENCH]
"""

import json
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np

from tests.orchestrator.synthetic_results import run, write_results
from tests.support import BELLBENCH

SHAPES = [(500, 20, 10), (12_500, 8, 1), (100, 1000, 1)]  # instances, variants, seeds
STEPS = 8
FAILING_SHARE = 0.01
PIVOT = """
import sys, pandas
runs = pandas.read_parquet(sys.argv[1] + "/runs")
runs.pivot_table(["buses", "gap", "runtime"], "case", "variant").to_html(sys.argv[1] + "/pivot.html")
"""


def made_up_rows(instances: int, variants: int, seeds: int) -> list[dict[str, object]]:
    rng, rows = np.random.default_rng(1), []
    for case, variant, seed in product(range(instances), range(variants), range(seeds)):
        least = 10 + case % 300
        buses = least + int(rng.poisson(1 + least * variant / variants / 20))
        runtime = rng.uniform(1, 10)
        steps = [(runtime * (step + 1) / STEPS, buses + STEPS - 1 - step, least - 2) for step in range(STEPS)]
        columns = {"solver": "search", "params": json.dumps({"a": variant // 4, "b": variant % 4})}
        columns |= {"size": 10 * least, "runtime": runtime}
        if rng.random() < FAILING_SHARE:
            buses, outcome = None, {"message": f"It broke at step {len(rows)}."}
        else:
            outcome = {"steps": steps, "bound": least - 2, "minutes": buses * rng.uniform(80, 90)}
        rows.append(run(f"search {variant}", f"case-{case}", buses, seed, **columns, **outcome))
    return rows


def measured(command: list[str], written: Path) -> str:
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return f"{time.perf_counter() - began:.1f} s, {written.stat().st_size / 1e6:.1f} MB"


def main() -> None:
    for shape in SHAPES:
        with tempfile.TemporaryDirectory() as scratch:
            folder = write_results(Path(scratch), made_up_rows(*shape))
            reports = [
                f"{name} {measured([program, 'report', scratch], folder / 'report.html')}"
                for name, program in zip(("report", "the other's"), (BELLBENCH, *sys.argv[1:]), strict=False)
            ]
            pivot = measured([sys.executable, "-c", PIVOT, scratch], folder / "pivot.html")
        print(
            "{:,} instances × {:,} variants × {} seeds".format(*shape),
            *reports,
            f"pivot {pivot}",
            sep="; ",
            flush=True,
        )


if __name__ == "__main__":
    main()
