from random import Random

import pytest

import bellbench
from bellbench_solvers.transfers.solvers.bogl import Perturbation
from tests.solvers.transfers.graphs import builder_for, prepared


def test_tabu_lists_keep_a_perturbation_from_being_undone():
    data, groups = prepared(bellbench.generate("town", pupils=60))
    perturbation = Perturbation(data, groups, tabu_length=100, rng=Random(1))
    first = builder_for(data, groups).construct().graph
    before = {hop for arc, hop in first.arcs.items() if first.load[arc]}
    second = perturbation.long_arcs(first)
    second.load = dict.fromkeys(second.load, 1)
    between, after = set(second.arcs.values()), set(perturbation.random_arcs(second).arcs.values())
    assert max(before, key=data.minutes) not in between != after
    assert between - before <= after
    assert not (before - between) & after


@pytest.mark.parametrize("schools", [4, 8])
def test_bogl_drives_clearly_less_than_ovrp(schools):
    instance = bellbench.generate("town", pupils=100, schools=schools)
    greedy, bogl, ovrp = (
        bellbench.solve(instance, solver, iterations=count).minutes
        for solver, count in (("greedy", 1), ("bogl", 10), ("ovrp", 50))
    )
    assert bogl <= greedy
    assert bogl < 0.75 * ovrp
