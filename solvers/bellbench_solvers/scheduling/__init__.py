"""Scheduling: trips are given; choose bell times, trip starts and buses."""

from bellbench_solvers.core.problem import Problem
from bellbench_solvers.scheduling.model.check import FIGURES, check
from bellbench_solvers.scheduling.model.instance import SchedulingInstance
from bellbench_solvers.scheduling.model.plan import SchedulingPlan

PROBLEM = Problem("scheduling", SchedulingInstance, SchedulingPlan, check, FIGURES)
