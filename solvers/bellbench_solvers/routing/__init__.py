"""Routing: stops are given; choose trips and buses."""

from bellbench_solvers.core.problem import Problem
from bellbench_solvers.routing.model.check import FIGURES, check
from bellbench_solvers.routing.model.instance import RoutingInstance
from bellbench_solvers.routing.model.plan import RoutingPlan

PROBLEM = Problem("routing", RoutingInstance, RoutingPlan, check, FIGURES)
