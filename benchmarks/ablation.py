"""What each ALNS operator's absence costs, and how the acceptance rules compare, in short runs in process.

    python benchmarks/ablation.py PROBLEM FILE [--seeds 3] [--variants NAME=VALUE ... | --halves OPERATOR ...]

Each run is added to FILE, and those in it are not done again. By default each operator is left out in turn.
Operators can stand in for each other, so --halves splits those named at random for each instance and seed,
and leaves out either half. Every run then tells of them all. The figures are those of the report: seeds are
averaged first, and intervals are a bootstrap's.
"""

import argparse
import itertools
import json
import random
from collections import defaultdict
from pathlib import Path

import numpy as np

import bellbench
from bellbench.analysis import stats
from bellbench_solvers.core import registry

SECONDS = 0.3
# For each problem: its generator, four sizes, and the sets of rules under which each size is solved.
GENERATED = {
    "routing": (
        "district",
        [
            {"schools": schools, "stops": stops}
            for schools, stops in ((6, 150), (20, 200), (8, 300), (30, 400))
        ],
        {
            "plain": ({}, {}),
            "ride": ({"direction": "to_school", "bell_spread": 120}, {"max_ride": 30}),
            "windows": ({"direction": "to_school", "bell_spread": 120, "most_pupils": 40}, {}),
            "mixed": ({"direction": "to_school", "bell_spread": 60}, {"mixed_loads": True, "max_ride": 45}),
        },
    ),
    "scheduling": (
        "county",
        [{"trips": 60}, {"trips": 100, "depot": True}, {"trips": 150}, {"trips": 200, "depot": True}],
        {
            "plain": ({}, {}),
            "narrow": ({"bell_window": 20, "trip_window": 40}, {}),
            "max_idle": ({}, {"max_idle": 10}),
            "max_schools_moved": ({}, {"max_schools_moved": 8}),
        },
    ),
    "transfers": (
        "town",
        [
            {"pupils": pupils, "schools": schools}
            for pupils, schools in ((100, 4), (100, 8), (200, 4), (300, 6))
        ],
        {
            "plain": ({}, {}),
            "no_transfers": ({}, {"max_transfers": 0}),
            "one_transfer": ({}, {"max_transfers": 1}),
            "small_buses": ({"capacity": 15}, {"max_transfers": 2}),
        },
    ),
}


def instances(problem):
    """Each with the name of its rules. No two have the same seed."""
    generator, sizes, rule_sets = GENERATED[problem]
    for seed, (name, size) in enumerate(itertools.product(rule_sets, sizes), start=101):
        options, rules = rule_sets[name]
        instance = bellbench.generate(generator, **size, **options, seed=seed)
        document = instance.document()
        document["rules"] |= rules
        for school in document["schools"] if name == "windows" else ():
            school["latest"] = f"{int(school['earliest'][:2]) + 1:02}{school['earliest'][2:]}"
        yield name, type(instance).model_validate(document)


def park_instances(folder):
    """The eight smallest of Park, Tae and Kim's, under their own rules and under BiRD's."""
    for rules, kind, number in itertools.product(("park", "bird"), ("RSRB", "CSCB"), range(1, 5)):
        options = {"reader": "park", "options": {"rules": rules}, "rules": {"max_ride": 45}}
        yield rules, bellbench.read(folder / f"{kind}0{number}", **options)


class Runs:
    """The objective and the minutes of each run, which is done only if the file lacks it."""

    def __init__(self, problem, file):
        self._file, self._params = file, {"second_stage": False} if problem == "scheduling" else {}
        lines = file.read_text().splitlines() if file.exists() else []
        self._known = {tuple(key): figures for key, figures in map(json.loads, lines)}

    def get(self, variant, rules, instance, seed):
        key = variant, rules, instance.name, seed
        if key not in self._known:
            params = self._params | (dict([variant.split("=")]) if "=" in variant else {})
            outcome = bellbench.solve(instance, "alns", params=params, time=SECONDS, seed=seed)
            self._known[key] = [outcome.objective, outcome.minutes]
            with self._file.open("a") as out:
                print(json.dumps([key, self._known[key]]), file=out)
        return self._known[key]


def in_halves(operators, case):
    """For each operator: the variant that leaves out the other half, and the one that leaves out its own."""
    shuffled = random.Random(case).sample(operators, len(operators))
    first, second = shuffled[::2], shuffled[1::2]
    pair = [f"without={','.join(sorted(half))}" for half in (first, second)]
    return {name: pair if name in second else pair[::-1] for name in operators}


def summarise(name, by_instance):
    """How much higher the second figures of each pair are than the first."""
    means = np.array([np.mean(pairs, axis=0) for pairs in by_instance.values()])
    rules = np.array([rules for rules, _ in by_instance])
    print(name)
    for goal, costs in zip(
        ("objective", "minutes"), stats.advantages(means[:, 0], means[:, 1]).T, strict=True
    ):
        low, high = stats.bootstrap_interval(costs)
        by_rules = "  ".join(f"{each} {costs[rules == each].mean():+.1%}" for each in dict.fromkeys(rules))
        print(f"  {goal:9} {costs.mean():+.2%} ({low:+.2%} to {high:+.2%})  {by_rules}")


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("problem", choices=GENERATED)
    parser.add_argument("file", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--variants", nargs="+")
    parser.add_argument("--halves", nargs="+")
    parser.add_argument("--park", type=Path, help="the folder of that benchmark, for routing")
    given = parser.parse_args()
    operators = registry.solver(given.problem, "alns").built_in_operators
    variants = given.variants or [f"without={name}" for name in operators]
    runs, found = Runs(given.problem, given.file), defaultdict(lambda: defaultdict(list))
    cases = park_instances(given.park) if given.park else instances(given.problem)
    for (rules, instance), seed in itertools.product(cases, range(1, given.seeds + 1)):
        pairs = {variant: ["default", variant] for variant in variants}
        if given.halves:
            pairs = in_halves(given.halves, f"{instance.name} {seed}")
        for name, pair in pairs.items():
            found[name][rules, instance.name].append([runs.get(each, rules, instance, seed) for each in pair])
    for name, by_instance in found.items():
        summarise(name, by_instance)


if __name__ == "__main__":
    main()
