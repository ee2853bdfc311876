"""A small instance on which solvers load and compile what they need before the clock starts."""

from functools import cache

from bellbench.solvers.scheduling.generate import County
from bellbench.solvers.scheduling.instance import SchedulingInstance


@cache
def sample() -> SchedulingInstance:
    return County(trips=8).generate()
