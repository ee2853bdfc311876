"""The integer program of Fügenschuh (2009), in SCIP."""

from bellbench.solvers.scheduling.milp.solver import Milp

__all__ = ["Milp"]
