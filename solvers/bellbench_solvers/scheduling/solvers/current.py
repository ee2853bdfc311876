"""Today's times, with the best buses for them."""

from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.scheduling.algorithms.data import Network
from bellbench_solvers.scheduling.algorithms.matching import match
from bellbench_solvers.scheduling.algorithms.planner import SchedulingSolver
from bellbench_solvers.scheduling.algorithms.plans import write_plan
from bellbench_solvers.scheduling.algorithms.propagation import propagated
from bellbench_solvers.scheduling.algorithms.today import fault_of_today
from bellbench_solvers.scheduling.model.instance import SchedulingInstance


class Current(SchedulingSolver):
    """Moves nothing, and matches trips to buses exactly."""

    name: ClassVar[str] = "current"

    def solve(self, instance: SchedulingInstance, run: Run) -> None:
        network = Network(instance)
        propagated(network)
        if fault := fault_of_today(network):
            run.say(f"Today's times are no valid plan: {fault}. Any other solver may move them.")
        else:
            run.offer(write_plan(network, match(network, network.today)))
