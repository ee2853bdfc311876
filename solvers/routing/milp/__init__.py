"""The integrated models of Wang, Shafahi and Haghani, in SCIP."""

from bellbench.solvers.routing.milp.solver import Milp

__all__ = ["Milp"]
