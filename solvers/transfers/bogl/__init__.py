"""The search of section 4.2 of Bögl, Doerner and Parragh."""

from bellbench.solvers.transfers.bogl.solver import Bogl

__all__ = ["Bogl"]
