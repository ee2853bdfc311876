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

from bellbench.cluster import ray_internals, settings
from bellbench.cluster.node_process import Head, worker_node
from bellbench.supervision.interrupts import uninterrupted
from bellbench_solvers.core.errors import InputError

CONNECT_SECONDS = 4.0
_SHORT_TIMEOUTS = {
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
    folder = stack.enter_context(settings.ray_folder())
    token = {"RAY_AUTH_TOKEN": os.environ.get("RAY_AUTH_TOKEN") or secrets.token_hex(32)}
    stack.enter_context(_environment(settings.OFFLINE_ENV | settings.LOOPBACK_ENV | token))
    with _environment(settings.private_environment(folder)):
        try:
            _init(
                stack,
                address="local",
                num_cpus=local_cpus(),
                num_gpus=0,
                resources={"TPU": 0},
                include_dashboard=False,
                object_store_memory=settings.OBJECT_STORE_BYTES,
                _temp_dir=str(folder),
            )
        except Exception as error:  # Ray raises plain ones
            cause = "Ray gives itself 30 s to start, so on a busy machine it may help to try again"
            raise InputError(f"Ray did not start: {str(error).strip().rstrip('.')}. {cause}.") from error


def _join(address: str, stack: ExitStack) -> None:
    stack.enter_context(_environment(settings.OFFLINE_ENV | _SHORT_TIMEOUTS))
    head, nodes = _query_head(_local_head() if address == "auto" else address)
    if head.ip == settings.LOOPBACK:
        stack.enter_context(_environment(settings.LOOPBACK_ENV))
    # A driver talks to the cluster through a node on its machine.
    if not nodes & ray_internals.local_node_ids():
        stack.enter_context(worker_node(head, cpus=0))
    try:
        _init(stack, address=str(head))
    except Exception as error:
        raise InputError(f"--address {address}: cannot join that Ray: {error}") from error


def check_reachable(address: str) -> None:
    """Fails within seconds if nothing listens there. Ray itself would wait for minutes."""
    if address != "auto":
        _probe(address)


def find_head(address: str) -> Head:
    with _environment(settings.OFFLINE_ENV | _SHORT_TIMEOUTS):
        return _query_head(address)[0]


def _local_head() -> str:
    try:
        return ray_internals.local_head_address()
    except ConnectionError:
        raise InputError(
            "--address auto: this machine has no Ray node. Give the head as HOST:PORT."
        ) from None


def _probe(address: str) -> Head:
    try:
        parts = urlsplit(f"//{address}")
        if "://" in address or not parts.hostname or not parts.port:
            raise ValueError
        with socket.create_connection((parts.hostname, parts.port), CONNECT_SECONDS) as connection:
            return Head(*connection.getpeername()[:2])
    except ValueError:
        raise InputError(f"--address {address}: give the head as HOST:PORT.") from None
    except OSError as error:
        raise InputError(f"--address {address}: no Ray answers there ({error.strerror or error}).") from None


def _query_head(address: str) -> tuple[Head, set[str]]:
    """The head's own address, and the ids of the nodes that are alive."""
    reached = _probe(address)
    from ray.exceptions import AuthenticationError

    try:
        alive = ray_internals.alive_nodes(str(reached), CONNECT_SECONDS)
    except AuthenticationError:
        raise InputError(f"--address {address}: set RAY_AUTH_TOKEN to the cluster's token.") from None
    except Exception as error:
        raise InputError(f"--address {address}: what answers there is no Ray ({error}).") from None
    ip = next((node.node_manager_address for node in alive if node.is_head_node), reached.ip)
    return Head(ip, reached.port), {node.node_id.hex() for node in alive}


def _init(stack: ExitStack, **options: Any) -> None:
    import ray

    ray_internals.reapply_settings()
    stack.callback(uninterrupted()(ray.shutdown))
    on_terminate = signal.getsignal(signal.SIGTERM)
    # Ray's processes inherit the mask, and so outlast a closed terminal until we have ended them.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
    try:
        config = ray_internals.job_config()
        ray.init(logging_level=logging.ERROR, log_to_driver=False, job_config=config, **options)
    except SystemExit:  # from the handler of SIGTERM that Ray puts in place of ours
        if callable(on_terminate):
            on_terminate(signal.SIGTERM, None)
        raise
    finally:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, on_terminate)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def local_cpus() -> int:
    """Those that this process may use: a container's quota and Slurm's share count."""
    with _environment(settings.OFFLINE_ENV | settings.LOOPBACK_ENV):
        quota = ray_internals.cpu_quota()

    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, min(allowed, quota))


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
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
