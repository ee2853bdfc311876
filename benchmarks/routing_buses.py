"""The buses that routing solvers need on the public benchmarks, beside a peer and the published counts.

BELLBENCH_DATA=FOLDER python benchmarks/routing_buses.py SET SECONDS [SOLVER ...] [--only PATTERN]
"""

import argparse
import csv
import os
import resource
from collections import Counter
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

from routing_peer import PerSchoolRouting

import bellbench
from bellbench.solvers.core import registry
from bellbench.solvers.core.instance import Instance
from bellbench.solvers.core.referee import Outcome, Referee
from bellbench.solvers.core.run import Budget, Run


def cases(folder: Path, kind: str, only: str) -> Iterator[tuple[str, Instance, int]]:
    """Each case's name, its instance, and the best published count or 0."""
    if kind == "districts":
        files = sorted(folder.glob("cases/district-*.json"), key=lambda file: file.stat().st_size)
        yield from ((file.stem, bellbench.read(file), 0) for file in files if fnmatch(file.stem, only))
        return
    folder = folder / "data" / ("bird2019-synthetic" if kind == "synthetic" else "park2012")
    for (name, ride), buses in published(folder, "bird" if kind == "synthetic" else kind).items():
        if kind == "synthetic" and fnmatch(name, only):
            yield name, bellbench.read(folder / f"{name}.json"), buses
        elif fnmatch(name, only):
            rules, options = {"max_ride": ride}, {"rules": kind}
            yield (
                f"{name}/{ride}",
                bellbench.read(folder / name, reader="park", options=options, rules=rules),
                buses,
            )


def published(folder: Path, rules: str) -> dict[tuple[str, int], int]:
    fewest: dict[tuple[str, int], int] = {}
    for row in csv.DictReader((folder / "published.csv").read_text().splitlines()):
        if row["rules"] == rules:
            case, buses = (row["instance"], int(row["max_ride"]) // 60), int(row["buses"])
            fewest[case] = min(buses, fewest.get(case, buses))
    return fewest


def solve(instance: Instance, name: str, seconds: float) -> Outcome:
    solver = PerSchoolRouting() if name == "peer" else registry.solver("routing", name)()
    solver.warm_up()
    referee = Referee(instance)
    run = Run(Budget(time=seconds), 1, referee.hear)
    solver.execute(instance, run)
    return referee.outcome(run.elapsed())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", choices=["bird", "park", "synthetic", "districts"])
    parser.add_argument("seconds", type=float)
    parser.add_argument("solvers", nargs="*", default=["alns", "peer", "bound"])
    parser.add_argument("--only", default="*", help="a pattern for the names of instances")
    asked = parser.parse_args()
    totals: Counter[str] = Counter()
    for name, instance, buses in cases(Path(os.environ["BELLBENCH_DATA"]), asked.set, asked.only):
        totals["published"] += buses
        cells = [f"{name:18} published {buses or '-':>3}"]
        for solver in asked.solvers:
            outcome = solve(instance, solver, asked.seconds)
            count = outcome.bound if solver == "bound" else outcome.buses
            if count is None:
                raise SystemExit(f"{solver} on {name}: {outcome}")
            totals[solver] += int(count)
            cells.append(f"{solver} {count:3.0f} in {outcome.runtime:.2f} s")
        print("   ".join(cells), flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"totals: {dict(totals)}; peak memory {peak:.0f} MB")


if __name__ == "__main__":
    main()
