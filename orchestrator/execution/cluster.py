"""Starts a Ray that talks to no other host, or joins one that is running."""

import logging
import os
import secrets
import shutil
import signal
import site
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from bellbench.solvers.core.errors import InputError

ANSWER_SECONDS = 4.0
QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # else `uv run` uploads the folder and builds a new environment
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}
ON_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # without it, Ray listens on every interface
_OBJECT_STORE_BYTES = 400 * 2**20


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


def private_home(folder: Path) -> dict[str, str]:
    """A HOME for Ray's own processes. The empty file is the only switch for its cloud metadata requests."""
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    return {"HOME": str(folder)}


def _start(stack: ExitStack) -> None:
    # Ray's sockets lie below this folder, and a socket's path is limited to 107 bytes.
    short = tempfile.gettempdir() if len(tempfile.gettempdir()) <= 24 else "/tmp"
    folder = Path(tempfile.mkdtemp(prefix="bb-", dir=short))
    stack.callback(shutil.rmtree, folder, ignore_errors=True)
    token = {"RAY_AUTH_TOKEN": os.environ.get("RAY_AUTH_TOKEN") or secrets.token_hex(32)}
    stack.enter_context(_variables(QUIET | ON_LOOPBACK | token))
    # Python finds packages installed with --user through HOME, unless it is told where they are.
    with _variables({**private_home(folder), "PYTHONUSERBASE": site.getuserbase()}):
        _init(
            stack,
            address="local",
            num_cpus=local_cores(),
            num_gpus=0,
            resources={"TPU": 0},
            include_dashboard=False,
            object_store_memory=_OBJECT_STORE_BYTES,
            _temp_dir=str(folder),
        )


def _join(address: str, stack: ExitStack) -> None:
    loopback = reach(address).startswith(("127.", "::1"))
    # Beside a head that listens on a real interface, Ray must find that interface by itself.
    single_machine = loopback and os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER") != "1"
    patience = {"RAY_py_gcs_connect_timeout_s": "5", "RAY_NUM_REDIS_GET_RETRIES": "1"}
    stack.enter_context(_variables(QUIET | patience | (ON_LOOPBACK if single_machine else {})))
    try:
        _init(stack, address=address)
    except Exception as error:
        raise InputError(f"--address {address}: cannot join that Ray: {error}") from error


def reach(address: str) -> str:
    """Ray itself would wait for minutes. Returns the IP address that answered."""
    if address == "auto":
        return ""
    try:
        parts = urlsplit(f"//{address}")
        if "://" in address or not parts.hostname or not parts.port:
            raise ValueError
        with socket.create_connection((parts.hostname, parts.port), ANSWER_SECONDS) as connection:
            return connection.getpeername()[0]
    except ValueError:
        raise InputError(f'--address {address}: give the head as HOST:PORT, or "auto" on a node.') from None
    except OSError as error:
        raise InputError(f"--address {address}: no Ray answers there ({error.strerror or error}).") from None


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
