"""Transfers: pupils are given; choose their stops, the lines and the buses."""

from bellbench.solvers.core.problem import Problem
from bellbench.solvers.transfers.check import FIGURES, check
from bellbench.solvers.transfers.instance import TransfersInstance
from bellbench.solvers.transfers.plan import TransfersPlan

PROBLEM = Problem("transfers", TransfersInstance, TransfersPlan, check, FIGURES)
