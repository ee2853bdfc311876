import os
from pathlib import Path
from typing import Annotated

import typer

from bellbench.cli.options import RayAddress, Workers
from bellbench.cli.remote import DEFAULT_PORT
from bellbench.cli.terminal import interrupt_on_terminate, notify


def command(
    root: Annotated[Path, typer.Option(metavar="DIR", help="Where campaigns and their results are kept.")],
    host: Annotated[str, typer.Option(help="The interface to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = DEFAULT_PORT,
    address: RayAddress = None,
    workers: Workers = None,
    mlflow: Annotated[
        str | None, typer.Option(metavar="URI", help="The group's store. Without it, one for each campaign.")
    ] = None,
    mlflow_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where browsers find that store, if not at its URI.")
    ] = None,
    allow_mlflow: Annotated[
        list[str] | None,
        typer.Option(metavar="URI", help="Another store that campaigns may name. Repeatable."),
    ] = None,
    allow_code: Annotated[
        bool, typer.Option("--allow-code", help="Let whoever has the token run commands and Python files.")
    ] = False,
) -> None:
    """Run the campaigns that a group sends over HTTP."""
    interrupt_on_terminate()
    import logging
    import secrets

    from bellbench.campaign.tracking import checked_uri
    from bellbench.cluster.connection import check_reachable, local_cpus

    if mlflow_url and not (mlflow and mlflow_url.startswith(("http://", "https://"))):
        raise typer.BadParameter(
            "give an http or https address, and --mlflow too.", param_hint="--mlflow-url"
        )
    if address:
        check_reachable(address)
    from bellbench.service.server import main
    from bellbench.service.server.policy import Policy

    policy = Policy(
        allow_code,
        mlflow and checked_uri(mlflow, Path(), "--mlflow"),
        mlflow_url,
        tuple(checked_uri(uri, Path(), "--allow-mlflow") for uri in allow_mlflow or []),
        None if address else local_cpus(),
    )
    given = os.environ.pop("BELLBENCH_TOKEN", "").strip()  # no process that we start inherits it
    token = given or secrets.token_urlsafe(32)
    logging.basicConfig(format="%(asctime)s %(message)s")

    def announce() -> None:
        name = f"[{host}]" if ":" in host else host
        lines = [
            f"http://{name}:{listener.getsockname()[1]}",
            *([] if given else [f"BELLBENCH_TOKEN={token}"]),
        ]
        print(*lines, sep="\n", flush=True)
        notify("Ctrl-C ends the service. Its campaigns go on when it is started again.")

    with main.bound_socket(host, port) as listener:
        main.serve(root, policy, token, listener, address, workers, announce)
