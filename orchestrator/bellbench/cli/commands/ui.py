import sys
from pathlib import Path
from typing import Annotated

import typer

from bellbench.cli.options import MlflowExperiment, MlflowStore, ResultsPath
from bellbench.cli.terminal import interrupt_on_terminate, notify

DEFAULT_PORT = 5000


def command(
    folder: ResultsPath,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default 5000, or else a free one.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the page, when run from a terminal.")] = True,
    mlflow: MlflowStore = None,
    experiment: MlflowExperiment = None,
) -> None:
    """Open MLflow on a campaign's variants, with its runs one click away."""
    interrupt_on_terminate()
    from bellbench.campaign.tracking import checked_uri
    from bellbench.mirror.handle import Mirror
    from bellbench.mirror.server import mlflow_server
    from bellbench.mirror.settings import runs_page
    from bellbench.results.folder import ResultsFolder
    from bellbench_solvers.core.errors import InputError

    manifest = ResultsFolder.open(folder).manifest()
    store = checked_uri(mlflow, Path(), "--mlflow") if mlflow else manifest.mlflow or True
    port = _port(port)
    notify("Starting MLflow.")
    with Mirror(folder, store, experiment) as mirror:
        mirror.finish()
    for remark in mirror.remarks:
        notify(remark)
    if mirror.experiment_id is None:
        raise InputError(f"{folder}: its MLflow store cannot be opened: {mirror.error}")
    if mirror.error:
        notify(f"MLflow is behind: {mirror.error}")
    if mirror.page:
        _show(mirror.page, browser)
        return
    with mlflow_server(folder, mirror.uri, port) as server:
        _show(runs_page(f"http://127.0.0.1:{port}", mirror.experiment_id), browser)
        notify("Ctrl-C ends it.")
        raise typer.Exit(server.wait())


def _port(wanted: int | None) -> int:
    from bellbench.mirror.server import free_port

    try:
        return free_port(wanted or DEFAULT_PORT)
    except OSError as error:
        if wanted:
            raise typer.BadParameter(f"{wanted}: {error.strerror}.", param_hint="--port") from None
        return free_port()


def _show(page: str, in_browser: bool) -> None:
    import webbrowser

    print(page, flush=True)
    if in_browser and sys.stdout.isatty():
        webbrowser.open(page)
