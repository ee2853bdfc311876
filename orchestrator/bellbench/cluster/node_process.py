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

from bellbench.cluster.settings import (
    LOOPBACK,
    OBJECT_STORE_BYTES,
    ON_LOOPBACK,
    QUIET,
    USERS_HOME,
    private_home,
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


def head_node(head: Head, cores: int) -> AbstractContextManager[Process]:
    return _node(head.ip, cores, ["--head", f"--port={head.port}", "--include-dashboard=false"])


def worker_node(head: Head, cores: int, ip: str | None = None) -> AbstractContextManager[Process]:
    return _node(ip or _facing(head), cores, [f"--address={head}"])


def _facing(head: Head) -> str:
    """This machine's address on the way to the head. Connecting a datagram socket sends nothing."""
    with socket.socket(socket.AF_INET6 if ":" in head.ip else socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect(head)
        return probe.getsockname()[0]


@contextmanager
def _node(ip: str, cores: int, role: list[str]) -> Iterator[Process]:
    """Yields once the node is up. It ends when its standard input closes, so also when we are killed."""
    with ray_folder() as folder, (folder / "start.log").open("w+") as log:
        settings = QUIET | (ON_LOOPBACK if ip == LOOPBACK else {}) | private_home(folder)
        process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", __name__, ip, *role, *_options(ip, cores, folder)],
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


def _options(ip: str, cores: int, folder: Path) -> list[str]:
    # The system picks the ports, so that several nodes can share a machine.
    ports = [f"--{name}-port=0" for name in ("min-worker", "max-worker", "dashboard-agent-listen")]
    return [
        "--block",
        f"--node-ip-address={ip}",
        f"--num-cpus={cores}",
        "--num-gpus=0",
        f"--resources={json.dumps({'TPU': 0})}",
        f"--object-store-memory={OBJECT_STORE_BYTES}",
        f"--temp-dir={folder}",
        *ports,
    ]


def _end_with_input() -> None:
    while os.read(0, 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


def _ray_start(ip: str, *options: str) -> None:
    from ray._private import ray_constants, services
    from ray.scripts.scripts import start

    # Left alone, `ray start` looks up the route to a public DNS server although it is given its address,
    # and refuses to join a head on loopback.
    services.get_node_ip_address = lambda address=None: ip
    ray_constants.ENABLE_RAY_CLUSTER = True
    threading.Thread(target=_end_with_input, daemon=True).start()
    start(options)


if __name__ == "__main__":
    _ray_start(*sys.argv[1:])
