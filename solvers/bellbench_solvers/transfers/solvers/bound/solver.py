"""The solver: a bound at once from the pupils' distances, and then branch and cut."""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from bellbench_solvers.core.arrays import Ints
from bellbench_solvers.core.run import Run
from bellbench_solvers.core.solver import Solver, rehearse
from bellbench_solvers.transfers.algorithms.reach import Reach
from bellbench_solvers.transfers.io.generate import Town
from bellbench_solvers.transfers.model.instance import TransfersInstance
from bellbench_solvers.transfers.solvers.bound.network import new_network
from bellbench_solvers.transfers.solvers.bound.tree import Tree

_MAX_STOPS = 300  # a cut has a coefficient for each pair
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
    first = _distance_bound(reach)
    run.prove_bound(first)
    if len(reach.direct) > _MAX_STOPS:
        run.say(f"With more than {_MAX_STOPS} stops, the bound is only that of the pupils' distances.")
        return Proof(first)
    network = new_network(reach)
    if not len(network.pupils):
        return Proof(first)
    tree = Tree(network, run, seconds_left)
    tree.search()
    drives = None if tree.best is None else np.rint(tree.best.drives).astype(np.int64)
    return Proof(max(first, tree.bound), tree.nodes, tree.cuts, drives)


def _distance_bound(reach: Reach) -> float:
    """A minute of driving takes at most a busload a minute nearer to school, and no pupil further."""
    rides = [
        float(reach.quickest[list(stops), reach.school_stop[school]].min())
        for school, stops in zip(reach.school_of, reach.choices, strict=True)
    ]
    return max([sum(rides) / reach.instance.rules.capacity, *rides]) * (1 - _ROUNDING)
