"""An adaptive large neighbourhood search over trips and buses together."""

from bellbench_solvers.routing.solvers.alns.solver import Alns

__all__ = ["Alns"]
