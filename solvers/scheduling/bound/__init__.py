"""A lower bound on buses: a time-indexed LP, with branching on times."""

from bellbench.solvers.scheduling.bound.solver import Bound

__all__ = ["Bound"]
