"""A lower bound on the minutes of driving that holds for the instance as given."""

from bellbench_solvers.transfers.solvers.bound.solver import Bound

__all__ = ["Bound"]
