"""The Ray actor: a supervisor on reserved cores."""

from collections.abc import Mapping

import ray

from bellbench.orchestrator.execution.supervisor import Supervisor


@ray.remote
class Worker(Supervisor):
    def introduce(self) -> tuple[str, Mapping[str, str]]:
        return ray.get_runtime_context().get_node_id(), self.machine()
