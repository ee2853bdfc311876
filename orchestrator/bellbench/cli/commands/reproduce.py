from pathlib import Path
from typing import Annotated

import typer

from bellbench.cli.options import RayAddress, ResultsPath, Workers
from bellbench.cli.terminal import interrupt_on_terminate, printable


def command(
    folder: ResultsPath,
    sample: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Only so many runs, drawn at random.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the new results here.")] = None,
    address: RayAddress = None,
    workers: Workers = None,
) -> None:
    """Do a folder's runs again and list what differs. This runs the programs stored there."""
    interrupt_on_terminate()
    from tempfile import TemporaryDirectory

    from bellbench.cli.progress import TerminalProgress
    from bellbench.reproduction import reproduce
    from bellbench.results.folder import ResultsFolder

    stored = ResultsFolder.open(folder)
    with TemporaryDirectory(prefix="bellbench-reproduce-") as scratch, TerminalProgress() as listener:
        found = reproduce(stored, out or Path(scratch), sample, listener, address, workers)
    for difference in found.differences:
        print(printable(difference))
    print(f"{found.runs - len(found.differences):,} of {found.runs:,} runs came out the same.")
    raise typer.Exit(1 if found.differences else 0)
