"""Our own search, which chooses stops, lines and transfers together."""

from bellbench.solvers.transfers.alns.solver import Alns

__all__ = ["Alns"]
