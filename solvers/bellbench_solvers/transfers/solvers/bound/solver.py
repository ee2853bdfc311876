"""The solver: a bound at once from the pupils' distances, then a Lagrangian ascent, then branch and cut."""

import math
from collections.abc import Callable
from itertools import islice
from typing import ClassVar, NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver, rehearse
from bellbench_solvers.search.rng import new_rng
from bellbench_solvers.transfers.algorithms.reach import Reach
from bellbench_solvers.transfers.io.generate import Town
from bellbench_solvers.transfers.model.instance import TransfersInstance
from bellbench_solvers.transfers.solvers.bound.lagrangian import Ascent
from bellbench_solvers.transfers.solvers.bound.network import new_network
from bellbench_solvers.transfers.solvers.bound.tree import Tree

# The most stops for the ascent, whose steps go through all pairs, and for the tree, whose cuts do.
_ASCENT_STOPS, _TREE_STOPS = 1000, 100
_MIN_GAIN = 1e-4  # the share by which the ascent must gain, in a round for every eight stops
_ROUNDING = 1e-9  # relative: far more than floating point can add to a sum of a million minutes


class Bound(Solver):
    """Proves how many minutes any plan must drive, by branch and cut. It gives no plan."""

    name: ClassVar[str] = "bound"
    problem: ClassVar[str] = "transfers"
    gives_plans: ClassVar[bool] = False

    def warm_up(self) -> None:
        rehearse(Bound, Town(pupils=12, schools=3, stops=6))

    def solve(self, instance: TransfersInstance, run: Run) -> None:
        proof = prove_minutes(Reach(instance), run, run.remaining)
        run.note(nodes=proof.nodes, cuts=proof.cuts)


class Proof(NamedTuple):
    bound: float
    nodes: int = 0
    cuts: int = 0
    drives: Ints | None = None  # from stop to stop at the relaxation's optimum, if that was reached


def prove_minutes(reach: Reach, run: Run, seconds_left: Callable[[], float]) -> Proof:
    """Tells the run each time the bound rises."""
    bound, stops = _distance_bound(reach), len(reach.direct)
    run.prove_bound(bound)
    if stops > _ASCENT_STOPS:
        run.say(f"With more than {_ASCENT_STOPS:,} stops, the bound is only that of the pupils' distances.")
        return Proof(bound)
    network, rng = new_network(reach), new_rng(run.seed)
    if not len(network.pupils):
        return Proof(bound)
    ascent, bounds = Ascent(network, rng), [-math.inf] * (1 + stops // 8)
    for number, found in enumerate(islice(ascent.bounds(seconds_left), run.iterations)):
        run.prove_bound(bound := max(bound, found))
        bounds.append(bound)
        if bound <= bounds[number] * (1 + _MIN_GAIN):
            break
    if stops > _TREE_STOPS:
        return Proof(bound)
    tree = Tree(network, run, seconds_left, rng)
    tree.search(ascent.sets)
    drives = None if tree.best is None else np.rint(tree.best.drives).astype(np.int64)
    return Proof(max(bound, tree.bound), tree.nodes, tree.cuts, drives)


def _distance_bound(reach: Reach) -> float:
    """A minute of driving takes at most a busload a minute nearer to school, and no pupil further."""
    rides = [
        float(reach.quickest[list(stops), reach.school_stop[school]].min())
        for school, stops in zip(reach.school_of, reach.choices, strict=True)
    ]
    return max([sum(rides) / reach.instance.rules.capacity, *rides]) * (1 - _ROUNDING)
