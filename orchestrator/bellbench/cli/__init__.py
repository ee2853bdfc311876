"""The `bellbench` command. `build_app` makes a subcommand of each module in `commands`.

Read `commands/run.py` first. The modules beside this one hold what commands share: options and output.
"""

import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from bellbench import __version__
from bellbench.cli import commands
from bellbench.cli.command_line import GroupHidingPasswords, hide_passwords_from_other_processes
from bellbench.cli.terminal import notify, survive_closed_output


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bellbench {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Experiments in school bus optimisation. Start with: bellbench init"""


def build_app() -> typer.Typer:
    app = typer.Typer(
        cls=GroupHidingPasswords,
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{module.name}").command
        name = module.name.rstrip("_")
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    notify(f"warning: {message}")


def main() -> None:
    hide_passwords_from_other_processes()
    survive_closed_output()
    warnings.showwarning = _show_warning
    try:
        build_app()(prog_name="bellbench")
    except KeyboardInterrupt:
        sys.exit(130)
    except OSError as error:
        notify(f"error: {error.filename}: {error.strerror}." if error.filename else f"error: {error}")
        sys.exit(2)
    except ValueError as error:
        from bellbench_solvers.core.errors import InputError

        if not isinstance(error, InputError):
            raise
        notify(f"error: {error}")
        sys.exit(2)
