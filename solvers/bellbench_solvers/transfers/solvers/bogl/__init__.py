"""The search of section 4.2 of Bögl, Doerner and Parragh."""

from bellbench_solvers.transfers.solvers.bogl.solver import Bogl

__all__ = ["Bogl"]
