"""The integrated models of Wang, Shafahi and Haghani, in SCIP."""

from bellbench_solvers.routing.solvers.milp.solver import Milp

__all__ = ["Milp"]
