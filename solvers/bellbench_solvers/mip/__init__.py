"""What every SCIP model shares: limits, progress events, status."""

from bellbench_solvers.mip.model import Mip, TooLarge
from bellbench_solvers.mip.result import Result, Values, whole_bound

__all__ = ["Mip", "Result", "TooLarge", "Values", "whole_bound"]
