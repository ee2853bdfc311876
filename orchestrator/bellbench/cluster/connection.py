"""Starts a Ray that talks to no other host, or joins one that is running."""

import logging
import os
import secrets
import signal
import socket
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from bellbench.cluster.node_process import Head, worker_node
from bellbench.cluster.settings import (
    LOOPBACK,
    OBJECT_STORE_BYTES,
    ON_LOOPBACK,
    QUIET,
    private_home,
    ray_folder,
)
from bellbench_solvers.core.errors import InputError

ANSWER_SECONDS = 4.0
_IMPATIENT = {
    "RAY_gcs_rpc_server_connect_timeout_s": "1",
    "RAY_py_gcs_connect_timeout_s": "4",
    "RAY_NUM_REDIS_GET_RETRIES": "1",
}


@dataclass(frozen=True)
class Cluster:
    is_local: bool
    environment: Mapping[str, str] | None  # for solvers; None leaves each node's own


@contextmanager
def ray_cluster(address: str | None) -> Iterator[Cluster]:
    """Ends only what it started. A Ray that the calling program has already joined is used as it is."""
    if "ray" in sys.modules and sys.modules["ray"].is_initialized():
        yield Cluster(False, None)
        return
    users_environment = dict(os.environ)
    with ExitStack() as stack:
        if address:
            _join(address, stack)
        else:
            _start(stack)
        yield Cluster(not address, None if address else users_environment)


def _start(stack: ExitStack) -> None:
    folder = stack.enter_context(ray_folder())
    token = {"RAY_AUTH_TOKEN": os.environ.get("RAY_AUTH_TOKEN") or secrets.token_hex(32)}
    stack.enter_context(_variables(QUIET | ON_LOOPBACK | token))
    with _variables(private_home(folder)):
        _init(
            stack,
            address="local",
            num_cpus=local_cores(),
            num_gpus=0,
            resources={"TPU": 0},
            include_dashboard=False,
            object_store_memory=OBJECT_STORE_BYTES,
            _temp_dir=str(folder),
        )


def _join(address: str, stack: ExitStack) -> None:
    stack.enter_context(_variables(QUIET | _IMPATIENT))
    head, nodes = _survey(_local_head() if address == "auto" else address)
    if head.ip == LOOPBACK:
        stack.enter_context(_variables(ON_LOOPBACK))
    from ray._private.services import find_node_ids

    if not nodes & find_node_ids():  # a driver talks to the cluster through a node on its machine
        stack.enter_context(worker_node(head, cores=0))
    try:
        _init(stack, address=str(head))
    except Exception as error:
        raise InputError(f"--address {address}: cannot join that Ray: {error}") from error


def reach(address: str) -> None:
    """Ray itself would wait for minutes."""
    if address != "auto":
        _answering(address)


def find_head(address: str) -> Head:
    with _variables(QUIET | _IMPATIENT):
        return _survey(address)[0]


def _local_head() -> str:
    from ray._private.services import get_ray_address_from_environment

    try:
        return get_ray_address_from_environment("auto", None)
    except ConnectionError:
        raise InputError(
            "--address auto: this machine has no Ray node. Give the head as HOST:PORT."
        ) from None


def _answering(address: str) -> Head:
    try:
        parts = urlsplit(f"//{address}")
        if "://" in address or not parts.hostname or not parts.port:
            raise ValueError
        with socket.create_connection((parts.hostname, parts.port), ANSWER_SECONDS) as connection:
            return Head(*connection.getpeername()[:2])
    except ValueError:
        raise InputError(f"--address {address}: give the head as HOST:PORT.") from None
    except OSError as error:
        raise InputError(f"--address {address}: no Ray answers there ({error.strerror or error}).") from None


def _survey(address: str) -> tuple[Head, set[str]]:
    """The head as it knows itself, and the ids of the nodes that are alive."""
    answering = _answering(address)
    from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
    from ray._raylet import GcsClient
    from ray.exceptions import AuthenticationError

    try:
        ensure_token_if_auth_enabled(create_token_if_missing=False)  # without one, the client aborts
        nodes = GcsClient(address=str(answering)).get_all_node_info(timeout=ANSWER_SECONDS).values()
    except AuthenticationError:
        raise InputError(f"--address {address}: set RAY_AUTH_TOKEN to the cluster's token.") from None
    except Exception as error:
        raise InputError(f"--address {address}: what answers there is no Ray ({error}).") from None
    alive = [node for node in nodes if node.state == node.ALIVE]
    ip = next((node.node_manager_address for node in alive if node.is_head_node), answering.ip)
    return Head(ip, answering.port), {node.node_id.hex() for node in alive}


def _init(stack: ExitStack, **options: Any) -> None:
    import ray
    from ray._private import ray_constants

    # These two are read at import, which the calling program may have done before us.
    ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = False
    ray_constants.ENABLE_RAY_CLUSTER = os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") != "0"
    stack.callback(ray.shutdown)
    on_terminate = signal.getsignal(signal.SIGTERM)
    try:
        ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
    finally:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, on_terminate)  # Ray puts its own in place


def local_cores() -> int:
    """Those that this process may use: a container's quota and Slurm's share count."""
    with _variables(QUIET | ON_LOOPBACK):
        from ray._private.utils import get_num_cpus

    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(allowed, int(get_num_cpus(override_docker_cpu_warning=True))))


@contextmanager
def _variables(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
