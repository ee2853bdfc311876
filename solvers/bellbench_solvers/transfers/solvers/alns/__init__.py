"""Our own search, which chooses stops, lines and transfers together."""

from bellbench_solvers.transfers.solvers.alns.solver import Alns

__all__ = ["Alns"]
