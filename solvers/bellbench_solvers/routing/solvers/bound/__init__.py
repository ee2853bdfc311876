"""A lower bound on buses that holds for the instance as given."""

from bellbench_solvers.routing.solvers.bound.solver import Bound

__all__ = ["Bound"]
