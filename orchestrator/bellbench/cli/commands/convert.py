from pathlib import Path
from typing import Annotated

import typer

from bellbench.cli.conversion import convert
from bellbench.cli.options import InstancePath, RuleOverrides


def command(
    instance: InstancePath,
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help="A .json or .xlsx file, or a folder for CSV files.")
    ],
    rule: RuleOverrides = None,
) -> None:
    """Write an instance as JSON, as a workbook or as CSV files."""
    convert(instance, None, {}, rule, out)
