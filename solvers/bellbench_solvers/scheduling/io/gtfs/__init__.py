"""Reads a GTFS feed as a scheduling instance, and writes a plan back into it."""

from bellbench_solvers.scheduling.io.gtfs.reader import Gtfs

__all__ = ["Gtfs"]
