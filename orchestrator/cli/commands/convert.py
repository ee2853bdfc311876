from pathlib import Path
from typing import Annotated

import typer

from bellbench.orchestrator.cli.options import InstancePath, RuleOverrides, assignments
from bellbench.orchestrator.cli.terminal import tell


def command(
    instance: InstancePath,
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help="A .json or .xlsx file, or a folder for CSV files.")
    ],
    rule: RuleOverrides = None,
) -> None:
    """Write an instance as JSON, as a workbook or as CSV files."""
    from bellbench.solvers.core.reading import parse_instance, read_document
    from bellbench.solvers.core.writing.folder import refuse_to_overwrite
    from bellbench.solvers.core.writing.instance_file import write_instance

    refuse_to_overwrite(out, instance)
    document, locate = read_document(instance, None, {})
    parsed = parse_instance(document, locate, assignments(rule, "--rule"))
    write_instance(out, parsed, document)
    tell(f"Wrote {out}: {parsed}")
