"""An adaptive large neighbourhood search over trips and buses together."""

from bellbench.solvers.routing.alns.solver import Alns

__all__ = ["Alns"]
