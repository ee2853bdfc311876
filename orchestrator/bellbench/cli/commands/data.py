from typing import Annotated

import typer

from bellbench.cli.terminal import notify

command = typer.Typer(help="Public benchmark data.", no_args_is_help=True)


@command.command()
def get(
    name: Annotated[str, typer.Argument(help="The data set: park2012.")],
    origin: Annotated[
        str | None, typer.Option(metavar="URL", help="A mirror to download from, with the same files.")
    ] = None,
) -> None:
    """Download a data set unless it is here already, and print its folder."""
    from bellbench.datasets import download

    print(download(name, origin, notify))
