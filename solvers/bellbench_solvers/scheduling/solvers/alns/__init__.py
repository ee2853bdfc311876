"""Adaptive large neighbourhood search over the links between trips."""

from bellbench_solvers.scheduling.solvers.alns.solver import Alns

__all__ = ["Alns"]
