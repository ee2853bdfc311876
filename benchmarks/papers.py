"""Prints the figures of docs/papers.md from the results of the campaigns in configs/papers.

python benchmarks/papers.py results/*-quick
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

import pandas

import bellbench
from bellbench.results.folder import ResultsFolder

Tables = Iterator[pandas.DataFrame]
SERVICE = ["minutes", "mean_time_loss", "mean_transfers"]


def root_bounds(runs: pandas.DataFrame) -> Tables:
    """Means by the width of the schools' windows. For cpsat, which has no root bound, its buses."""
    width = runs.instance.str.extract(r"bell_window=(\d+)")[0].fillna("60")
    yield runs.assign(width=width, value=runs.root_bound.fillna(runs.buses)).pivot_table(
        "value", "width", "variant"
    )


def counties(runs: pandas.DataFrame) -> Tables:
    for figure in ("buses", "bound", "saving"):
        yield runs.pivot_table([figure], "size", "variant")


def two_stages(runs: pandas.DataFrame) -> Tables:
    yield runs.pivot_table("buses", "instance", "variant", "sum", margins=True)
    yield runs.groupby("variant")[["saving", "gap", "runtime", *(f"f{goal}" for goal in range(2, 8))]].mean()


def scda(runs: pandas.DataFrame) -> Tables:
    runs = runs.assign(fewest=runs.buses == runs.groupby("case").buses.transform("min"))
    yield runs.pivot_table("buses", ["rules", "variant"], "size", "sum")
    totals = runs.groupby(["rules", "variant"])
    yield (
        totals[["buses", "fewest", "trips", "vehicle_time", "runtime"]].sum().join(totals.longest_ride.max())
    )


def bogl(runs: pandas.DataFrame) -> Tables:
    """Over all towns, by schools, and over those with at least 100 pupils."""
    runs = runs.assign(
        limit=[str(json.loads(rules)["max_transfers"]) for rules in runs.rules],
        schools=runs.instance.str.split("-").str[2],
    )
    yield runs.groupby(["limit", "variant"])[SERVICE].mean()
    yield runs.pivot_table("minutes", ["limit", "variant"], "schools")
    yield runs[runs["size"] >= 100].groupby(["limit", "solver"])[SERVICE].mean()


FIGURES = {
    "fugenschuh-root-bounds": root_bounds,
    "fugenschuh-counties": counties,
    "fugenschuh-two-stages": two_stages,
    "scda-": scda,
    "bogl-": bogl,
}


def main() -> None:
    for folder in map(Path, sys.argv[1:]):
        name = ResultsFolder.open(folder).manifest().name
        figures = next((each for start, each in FIGURES.items() if name.startswith(start)), None)
        if figures is None:
            sys.exit(f"{folder}: {name} is no campaign of configs/papers.")
        print(f"== {name}")
        for table in figures(bellbench.load_runs(folder).to_pandas()):
            print(table.round(2).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
