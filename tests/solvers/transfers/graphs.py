"""What the tests of the paper's construction and of its search start from."""

from bellbench_solvers.core.run import Budget, Run
from bellbench_solvers.transfers.algorithms.construction.builder import Builder
from bellbench_solvers.transfers.algorithms.data import ProblemData
from bellbench_solvers.transfers.algorithms.solution import groups_of


def prepared(instance):
    data = ProblemData(instance)
    return data, groups_of(data, [min(choices) for choices in data.choices])


def builder_for(data, groups):
    return Builder(data, groups, Run(Budget(time=100), 1, lambda event: None), reserve=0)
