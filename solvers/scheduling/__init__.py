"""Scheduling: trips are given; choose bell times, trip starts and buses."""

from bellbench.solvers.core.problem import Problem
from bellbench.solvers.scheduling.check import FIGURES, check
from bellbench.solvers.scheduling.instance import SchedulingInstance
from bellbench.solvers.scheduling.plan import SchedulingPlan

PROBLEM = Problem("scheduling", SchedulingInstance, SchedulingPlan, check, FIGURES)
