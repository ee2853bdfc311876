"""The transfers solvers side by side, one run at a time, with the peak memory of the whole process.

python benchmarks/transfers.py TOWN.json... --solvers alns bogl --max-transfers none 1 --seconds 10
"""

import argparse
import resource
from itertools import product

import bellbench

FIGURES = ("mean_time_loss", "mean_transfers", "most_transfers")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("towns", nargs="+")
    parser.add_argument("--solvers", nargs="+", default=["alns", "bogl", "darp", "ovrp"])
    parser.add_argument("--max-transfers", nargs="+", default=["none"])
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    print("solver,max_transfers,town,status,objective,minutes,buses", *FIGURES, "seconds,peak_mb", sep=",")
    for solver, limit, file in product(options.solvers, options.max_transfers, options.towns):
        town = bellbench.read(file, rules={"max_transfers": None if limit == "none" else limit})
        outcome = bellbench.solve(town, solver, time=options.seconds)
        numbers = [outcome.objective, outcome.minutes, outcome.buses, *map(outcome.figures.get, FIGURES)]
        numbers += [outcome.runtime, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024]
        cells = ("" if number is None else round(number, 2) for number in numbers)
        print(solver, limit, town.name, outcome.status, *cells, sep=",", flush=True)


if __name__ == "__main__":
    main()
