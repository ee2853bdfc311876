import os
import socket
from typing import Annotated

import typer

from bellbench.cli.terminal import interrupt_on_terminate


def command(
    address: Annotated[
        str | None, typer.Option(metavar="RAY", help="Join this head. Without it, this node is the head.")
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(help="How other nodes reach this one. A head is on 127.0.0.1 unless it is told."),
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="A head's port.")] = 6379,
    cores: Annotated[int | None, typer.Option(min=0, help="For runs. By default, all.")] = None,
) -> None:
    """Start a node of a Ray cluster. Ctrl-C ends that node alone."""
    interrupt_on_terminate()
    from bellbench.cluster import connection, node_process
    from bellbench_solvers.core.errors import InputError

    if not os.environ.get("RAY_AUTH_TOKEN"):
        raise InputError("Set RAY_AUTH_TOKEN to a secret that all nodes and drivers of the cluster share.")
    ip = _resolved(host) if host else None
    cores = connection.local_cpus() if cores is None else cores
    if address:
        head = connection.find_head(address)
        starting = node_process.worker_node(head, cores, ip)
    else:
        head = node_process.Head(ip or node_process.LOOPBACK, port)
        starting = node_process.head_node(head, cores)
    with starting as process:
        print(head, flush=True)
        process.wait()
        raise InputError("The node has ended: it lost its head, or one of Ray's processes died.")


def _resolved(host: str) -> str:
    try:
        ip = socket.gethostbyname(host)
        socket.create_server((ip, 0)).close()
    except OSError as error:
        raise typer.BadParameter(f"{host}: {error.strerror}.", param_hint="--host") from None
    if ip == "0.0.0.0":
        raise typer.BadParameter("give one address of this machine.", param_hint="--host")
    return "127.0.0.1" if ip.startswith("127.") else ip  # on any other, Ray listens on all interfaces
