from pathlib import Path
from typing import Annotated, Any

import typer

from bellbench.cli.options import InstancePath, RuleOverrides, assignments
from bellbench.cli.terminal import notify


def command(
    instance: InstancePath,
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help="A .json or .xlsx file, or a folder for CSV files.")
    ],
    rule: RuleOverrides = None,
) -> None:
    """Write an instance as JSON, as a workbook or as CSV files."""
    convert(instance, None, {}, rule, out)


def convert(
    path: Path, reader: str | None, options: dict[str, Any], rule: list[str] | None, out: Path
) -> None:
    """Reads an instance and writes it in another form. `import` does the same with a reader."""
    from bellbench_solvers.core.files import refuse_to_overwrite
    from bellbench_solvers.core.reading import parse_instance, read_document
    from bellbench_solvers.core.writing.instance_file import write_instance

    refuse_to_overwrite(out, path, *(value for value in options.values() if isinstance(value, Path)))
    document, locate = read_document(path, reader, options)
    instance = parse_instance(document, locate, assignments(rule, "--rule"))
    write_instance(out, instance, document)
    notify(f"Wrote {out}: {instance}")
