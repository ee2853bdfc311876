"""Reads a GTFS feed as a scheduling instance, and writes a plan back into it."""

from bellbench.solvers.scheduling.gtfs.reader import Gtfs

__all__ = ["Gtfs"]
