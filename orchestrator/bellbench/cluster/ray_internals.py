"""Every use of Ray's private API, for what its public one cannot do. A test notices when that API changes.

Ray reads its settings from the environment at import, so each function imports it only when called.
"""

import os
from typing import Any


def cpu_quota() -> int:
    """This machine's CPUs, or its container's."""
    from ray._private.utils import get_num_cpus

    return int(get_num_cpus(override_docker_cpu_warning=True))


def local_node_ids() -> set[str]:
    from ray._private.services import find_node_ids

    return find_node_ids()


def local_head_address() -> str:
    """Raises ConnectionError if this machine has no node."""
    from ray._private.services import get_ray_address_from_environment

    return get_ray_address_from_environment("auto", None)


def alive_nodes(address: str, seconds: float) -> list[Any]:
    """Asks the head without joining its cluster, which `ray.nodes` would need."""
    from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
    from ray._raylet import GcsClient

    ensure_token_if_auth_enabled(create_token_if_missing=False)  # without one, the client aborts
    nodes = GcsClient(address=address).get_all_node_info(timeout=seconds).values()
    return [node for node in nodes if node.state == node.ALIVE]


def reapply_settings() -> None:
    """These are read at import, which the calling program may have done before us."""
    from ray._private import ray_constants

    # Removing that handler at shutdown would make a second SIGTERM fatal, halfway through our tidying.
    ray_constants.RAY_DISABLE_FAILURE_SIGNAL_HANDLER = True
    ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = False
    ray_constants.ENABLE_RAY_CLUSTER = os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") != "0"


def job_config() -> Any:
    """Without the driver's current folder and its script's, which Ray puts on every worker's import path."""
    from ray.job_config import JobConfig

    class WithoutFolders(JobConfig):
        def _serialize(self) -> bytes:
            self._py_driver_sys_path.clear()
            return super()._serialize()

    return WithoutFolders()


def ray_start(ip: str, *options: str) -> None:
    """Runs `ray start` in this process.

    Left alone, it looks up the route to a public DNS server although it is given its address, and refuses
    to join a head on loopback.
    """
    from ray._private import ray_constants, services
    from ray.scripts.scripts import start

    services.get_node_ip_address = lambda address=None: ip
    ray_constants.ENABLE_RAY_CLUSTER = True
    start(options)
