"""Adaptive large neighbourhood search over the links between trips."""

from bellbench.solvers.scheduling.alns.solver import Alns

__all__ = ["Alns"]
