"""Transfers: pupils are given; choose their stops, the lines and the buses."""

from bellbench_solvers.core.problem import Problem
from bellbench_solvers.transfers.model.check import FIGURES, check
from bellbench_solvers.transfers.model.instance import TransfersInstance
from bellbench_solvers.transfers.model.plan import TransfersPlan

PROBLEM = Problem("transfers", TransfersInstance, TransfersPlan, check, FIGURES)
