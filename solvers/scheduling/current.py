"""Today's times, with the best buses for them."""

from typing import ClassVar

import numpy as np

from bellbench.solvers.core.run import Run
from bellbench.solvers.core.solver import Solver
from bellbench.solvers.scheduling.instance import SchedulingInstance
from bellbench.solvers.scheduling.matching import match
from bellbench.solvers.scheduling.network import Network
from bellbench.solvers.scheduling.propagation import propagated
from bellbench.solvers.scheduling.sample import sample


class Current(Solver):
    """Moves nothing, and matches trips to buses exactly."""

    name: ClassVar[str] = "current"
    problem: ClassVar[str] = "scheduling"

    def warm_up(self) -> None:
        propagated(Network(sample()))

    def solve(self, instance: SchedulingInstance, run: Run) -> None:
        network = Network(instance)
        propagated(network)
        if fault := fault_of_today(network):
            run.say(f"Today's times are no valid plan: {fault}. Any other solver may move them.")
        else:
            run.offer(network.write(match(network, network.today)))


def fault_of_today(network: Network) -> str | None:
    today, ties = network.today, network.ties
    misplaced = (today < network.earliest) | (today > network.latest)
    for node in np.flatnonzero(misplaced | ((today - network.earliest) % network.step > 0)).tolist():
        return f"{network.label(node)} is at a time that its window does not allow"
    gaps = today[ties.second] - today[ties.first]
    for tie in np.flatnonzero((gaps < ties.least) | (gaps > ties.most)):
        pair = f"{network.label(ties.first[tie])} and {network.label(ties.second[tie])}"
        return f"the wait between {pair} is too {'short' if gaps[tie] < ties.least[tie] else 'long'}"
    return None
