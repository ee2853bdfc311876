"""Starts one node of a Ray cluster, and ends that node alone."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from bellbench.cluster.ray_internals import ray_start
from bellbench.cluster.settings import (
    LOOPBACK,
    LOOPBACK_ENV,
    OBJECT_STORE_BYTES,
    OFFLINE_ENV,
    USERS_HOME,
    private_environment,
    ray_folder,
)
from bellbench_solvers.core.errors import InputError

STOP_SECONDS = 20.0
Process = subprocess.Popen[bytes]


class Head(NamedTuple):
    ip: str
    port: int

    def __str__(self) -> str:
        return f"[{self.ip}]:{self.port}" if ":" in self.ip else f"{self.ip}:{self.port}"


def head_node(head: Head, cpus: int) -> AbstractContextManager[Process]:
    return _node(head.ip, cpus, ["--head", f"--port={head.port}", "--include-dashboard=false"])


def worker_node(head: Head, cpus: int, ip: str | None = None) -> AbstractContextManager[Process]:
    return _node(ip or _local_ip_towards(head), cpus, [f"--address={head}"])


def _local_ip_towards(head: Head) -> str:
    """This machine's address on the way to the head. Connecting a datagram socket sends nothing."""
    with socket.socket(socket.AF_INET6 if ":" in head.ip else socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect(head)
        return probe.getsockname()[0]


@contextmanager
def _node(ip: str, cpus: int, role: list[str]) -> Iterator[Process]:
    """Yields once the node is up. It ends when its standard input closes, so also when we are killed."""
    with ray_folder() as folder, (folder / "start.log").open("w+") as log:
        settings = OFFLINE_ENV | (LOOPBACK_ENV if ip == LOOPBACK else {}) | private_environment(folder)
        process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", __name__, ip, *role, *_options(ip, cpus, folder)],
            env={**os.environ, **settings, USERS_HOME: str(Path.home())},
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            process_group=0,
        )
        try:
            while not (folder / "ray_current_cluster").exists():
                if process.poll() is not None:
                    raise InputError(f"Ray did not start. It says:\n{Path(log.name).read_text()[-1000:]}")
                time.sleep(0.1)
            yield process
        finally:
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=STOP_SECONDS)
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)


def _options(ip: str, cpus: int, folder: Path) -> list[str]:
    # The system picks the ports, so that several nodes can share a machine.
    ports = [f"--{name}-port=0" for name in ("min-worker", "max-worker", "dashboard-agent-listen")]
    return [
        "--block",
        f"--node-ip-address={ip}",
        f"--num-cpus={cpus}",
        "--num-gpus=0",
        f"--resources={json.dumps({'TPU': 0})}",
        f"--object-store-memory={OBJECT_STORE_BYTES}",
        f"--temp-dir={folder}",
        *ports,
    ]


def _exit_when_stdin_closes() -> None:
    while os.read(0, 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    threading.Thread(target=_exit_when_stdin_closes, daemon=True).start()
    ray_start(*sys.argv[1:])
