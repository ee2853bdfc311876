"""What every SCIP model shares: limits, the user's parameters, progress events, status."""

from bellbench_solvers.mip.model import Mip, TooLarge
from bellbench_solvers.mip.result import Result, Values, whole_bound
from bellbench_solvers.mip.scip_parameters import ScipParameters

__all__ = ["Mip", "Result", "ScipParameters", "TooLarge", "Values", "whole_bound"]
