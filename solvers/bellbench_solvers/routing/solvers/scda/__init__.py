"""The School Compatibility Decomposition Algorithm of Wang, Shafahi and Haghani, and its baselines."""

from bellbench_solvers.routing.solvers.scda.solver import Scda

__all__ = ["Scda"]
