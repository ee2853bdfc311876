import shlex
from typing import Annotated

import typer

from bellbench.cli.options import ResultsPath
from bellbench.cli.terminal import interrupt_on_terminate, tell


def command(
    folder: ResultsPath,
    mlflow: Annotated[
        str | None, typer.Option(metavar="URI", help="Another store than the campaign's.")
    ] = None,
) -> None:
    """Fill MLflow with the runs that it lacks."""
    interrupt_on_terminate()
    from pathlib import Path

    from bellbench.campaign.tracking import checked_uri
    from bellbench.cli.progress import TerminalWatcher
    from bellbench.cli.summary import tell_mirror
    from bellbench.mirror.handle import Mirror
    from bellbench.results.folder import ResultsFolder

    manifest = ResultsFolder.open(folder).manifest()
    store = checked_uri(mlflow, Path(), "--mlflow") if mlflow else manifest.mlflow or True
    with Mirror(folder, store) as mirror, TerminalWatcher() as watcher:
        mirror.finish(lambda: watcher.mirroring(mirror))
    tell(f"Wrote {mirror.written:,} runs.")
    tell_mirror(mirror, shlex.quote(str(folder)))
    raise typer.Exit(0 if mirror.done else 1)
