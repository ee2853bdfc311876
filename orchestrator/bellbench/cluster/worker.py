"""The Ray actor: a supervisor on reserved CPUs."""

from collections.abc import Mapping

import ray

from bellbench.cluster.settings import users_environment
from bellbench.supervision.supervisor import Supervisor


@ray.remote
class Worker(Supervisor):
    def __init__(self, environment: Mapping[str, str] | None) -> None:
        super().__init__(environment or users_environment())

    def node(self) -> str:
        return ray.get_runtime_context().get_node_id()
