"""Serves MLflow's own pages on a store, on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from bellbench.mirror.log import start_log
from bellbench.mirror.settings import LOCAL_ARTIFACTS, OFFLINE_ENV
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.passwords import with_password_encoded

START_SECONDS = 300


def free_port(wanted: int = 0) -> int:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind(("127.0.0.1", wanted))
        return probe.getsockname()[1]


@contextmanager
def mlflow_server(folder: Path, store: str, port: int) -> Iterator[subprocess.Popen[bytes]]:
    """Yields once the server answers. It runs in `folder`, and writes mlflow-server.log there."""
    log_path = folder / "mlflow-server.log"
    options = ["--port", str(port), "--workers", "1", "--artifacts-destination", LOCAL_ARTIFACTS]
    hosts = ["--host", "127.0.0.1", "--allowed-hosts", f"127.0.0.1:{port},localhost:{port}"]
    log_path.unlink(missing_ok=True)
    log, logger = start_log(log_path, store)
    store = with_password_encoded(store)
    with log:
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", "mlflow", "server", *options, *hosts],
            cwd=folder,
            env={**os.environ, **OFFLINE_ENV, "MLFLOW_BACKEND_STORE_URI": store, "PYTHONSAFEPATH": "1"},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            process_group=0,
        )
    try:
        if not _becomes_healthy(server, port):
            logger.join(1)
            end = log_path.read_text()[-1000:]
            raise InputError(f"MLflow's server did not start. The end of {log_path}:\n{end}")
        yield server
    finally:
        for number in (signal.SIGTERM, signal.SIGKILL):
            with suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(server.pid, number)
                server.wait(3)


def _becomes_healthy(server: subprocess.Popen[bytes], port: int) -> bool:
    give_up = time.monotonic() + START_SECONDS
    with httpx.Client(trust_env=False) as client:
        while server.poll() is None and time.monotonic() < give_up:
            with suppress(httpx.TransportError):
                if client.get(f"http://127.0.0.1:{port}/health").is_success:
                    return True
            time.sleep(0.25)
    return False
