"""The integer program of Fügenschuh (2009), in SCIP."""

from bellbench_solvers.scheduling.solvers.milp.solver import Milp

__all__ = ["Milp"]
