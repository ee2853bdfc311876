import sys
from pathlib import Path
from typing import Annotated

import typer

from bellbench.cli.options import RuleOverrides, assignments
from bellbench.cli.terminal import notify


def command(
    generator: Annotated[
        str, typer.Argument(help="district (routing), county (scheduling) or town (transfers).")
    ],
    set_: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="OPTION=VALUE", help="Set an option; `bellbench solvers` lists them."),
    ] = None,
    rule: RuleOverrides = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="INSTANCE", help="A .json or .xlsx file, or a folder. By default, printed."),
    ] = None,
) -> None:
    """Make up an instance. The same options give the same instance."""
    import bellbench_solvers
    from bellbench_solvers.core.files import json_bytes
    from bellbench_solvers.core.reading import parse_instance
    from bellbench_solvers.core.writing.instance_file import write_instance

    made = bellbench_solvers.generate(generator, **assignments(set_, "--set"))
    instance = parse_instance(made.document(), made.name, assignments(rule, "--rule"))
    if out:
        write_instance(out, instance)
        notify(f"Wrote {out}: {instance}")
    else:
        sys.stdout.buffer.write(json_bytes(instance.document()))
