"""A lower bound on buses that holds for the instance as given."""

from bellbench.solvers.routing.bound.solver import Bound

__all__ = ["Bound"]
