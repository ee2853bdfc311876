"""Scheduling solvers side by side, one run after another, with today's buses as the peer.

An instance is a file, or a number of trips for a generated county. Each run has a process of its own.
"""

import argparse
import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import bellbench


def measure(source: str, solver: str, seconds: float, seed: int) -> str:
    instance = bellbench.generate("county", trips=int(source)) if source.isdigit() else bellbench.read(source)
    outcome = bellbench.solve(instance, solver, time=seconds, seed=seed)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    figures = (outcome.figures.get("current_buses"), outcome.buses, outcome.minutes, outcome.bound)
    cells = ["" if figure is None else f"{figure:g}" for figure in figures]
    root = f"{outcome.notes['root_bound']:.1f}" if "root_bound" in outcome.notes else ""
    row = [Path(source).stem, solver, outcome.status, *cells, root, f"{outcome.runtime:.2f}", str(megabytes)]
    return f"| {' | '.join(row)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--solvers", nargs="+", default=["greedy", "alns", "bound"])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print("| instance | solver | status | today | buses | minutes | bound | root | seconds | MB |")
    print("|---" * 10 + "|")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for source in arguments.instances:
            for solver in arguments.solvers:
                print(
                    pool.submit(measure, source, solver, arguments.seconds, arguments.seed).result(),
                    flush=True,
                )


if __name__ == "__main__":
    main()
