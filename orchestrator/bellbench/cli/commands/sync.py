import shlex

import typer

from bellbench.cli.options import MlflowExperiment, MlflowStore, ResultsPath
from bellbench.cli.terminal import interrupt_on_terminate, notify


def command(folder: ResultsPath, mlflow: MlflowStore = None, experiment: MlflowExperiment = None) -> None:
    """Bring MLflow and gaps.parquet up to date with the rows."""
    interrupt_on_terminate()
    from pathlib import Path

    from bellbench.campaign.tracking import checked_uri
    from bellbench.cli.progress import TerminalProgress
    from bellbench.cli.summary import print_mirror_status
    from bellbench.gaps import refresh_gaps
    from bellbench.mirror.handle import Mirror
    from bellbench.results.folder import ResultsFolder

    manifest = ResultsFolder.open(folder).manifest()
    store = checked_uri(mlflow, Path(), "--mlflow") if mlflow else manifest.mlflow or True
    refresh_gaps(ResultsFolder(folder))
    with Mirror(folder, store, experiment) as mirror, TerminalProgress() as listener:
        mirror.finish(lambda: listener.on_mirror(mirror))
    notify(f"Wrote {mirror.written:,} runs.")
    print_mirror_status(mirror, shlex.quote(str(folder)))
    raise typer.Exit(0 if mirror.done else 1)
