"""The Ray actor: a supervisor on reserved CPUs."""

import os
from collections.abc import Mapping

import ray

from bellbench.cluster.settings import USERS_HOME
from bellbench.supervision.supervisor import Supervisor


@ray.remote
class Worker(Supervisor):
    def __init__(self, environment: Mapping[str, str] | None) -> None:
        home = {"HOME": os.environ[USERS_HOME]} if USERS_HOME in os.environ else {}
        super().__init__(environment or os.environ | home)

    def node(self) -> str:
        return ray.get_runtime_context().get_node_id()
