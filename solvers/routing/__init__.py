"""Routing: stops are given; choose trips and buses."""

from bellbench.solvers.core.problem import Problem
from bellbench.solvers.routing.check import FIGURES, check
from bellbench.solvers.routing.instance import RoutingInstance
from bellbench.solvers.routing.plan import RoutingPlan

PROBLEM = Problem("routing", RoutingInstance, RoutingPlan, check, FIGURES)
