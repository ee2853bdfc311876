"""Today's times, with the best buses for them."""

from typing import ClassVar

from bellbench.solvers.core.run import Run
from bellbench.solvers.scheduling.instance import SchedulingInstance
from bellbench.solvers.scheduling.matching import match
from bellbench.solvers.scheduling.network import Network
from bellbench.solvers.scheduling.planner import SchedulingSolver
from bellbench.solvers.scheduling.propagation import propagated
from bellbench.solvers.scheduling.today import fault_of_today
from bellbench.solvers.scheduling.writing import write_plan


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
