"""The model of section 3 of Bögl, Doerner and Parragh, in SCIP."""

from bellbench_solvers.transfers.solvers.milp.solver import Milp

__all__ = ["Milp"]
