"""Starts the service's parts, and ends them."""

import logging
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

import uvicorn
from fastapi import FastAPI

from bellbench.driver import open_pool
from bellbench.service.server.campaigns import Campaigns
from bellbench.service.server.policy import Policy
from bellbench.service.server.web.app import build_app
from bellbench_solvers.core.errors import InputError

CLOSING_SECONDS = 3
log = logging.getLogger(__name__)


def serve(
    root: Path,
    policy: Policy,
    token: str,
    listener: socket.socket,
    address: str | None,
    workers: int | None,
    on_ready: Callable[[], None],
) -> NoReturn:
    """Until it is interrupted. Ray gets this thread, since its processes end with their parent thread."""
    with (
        Campaigns(root, policy) as campaigns,
        open_pool(address, workers, log.warning) as pool,
    ):
        campaigns.resume_unfinished()
        with _http_server(build_app(campaigns, token), listener):
            on_ready()
            campaigns.dispatcher.serve(pool)


def bound_socket(host: str, port: int) -> socket.socket:
    """Not yet listening, so that a taken port is found at once, and nobody waits on it while Ray starts."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except OSError as error:
        listener.close()
        raise InputError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from None
    return listener


@contextmanager
def _http_server(app: FastAPI, listener: socket.socket) -> Iterator[None]:
    quiet = {"log_config": None, "access_log": False, "server_header": False}
    config = uvicorn.Config(app, ws="none", timeout_graceful_shutdown=CLOSING_SECONDS, **quiet)  # type: ignore[arg-type]
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise InputError("The HTTP server did not start.")
            time.sleep(0.02)
        yield
    finally:
        server.should_exit = True
        thread.join(CLOSING_SECONDS + 1)
