"""A lower bound on buses: a time-indexed LP, with branching on times."""

from bellbench_solvers.scheduling.solvers.bound.solver import Bound

__all__ = ["Bound"]
