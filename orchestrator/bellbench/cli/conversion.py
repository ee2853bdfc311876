"""What `convert` and `import` do: read an instance, and write it in another form."""

from pathlib import Path
from typing import Any

from bellbench.cli.options import assignments
from bellbench.cli.terminal import tell


def convert(
    path: Path, reader: str | None, options: dict[str, Any], rule: list[str] | None, out: Path
) -> None:
    from bellbench_solvers.core.files import refuse_to_overwrite
    from bellbench_solvers.core.reading import parse_instance, read_document
    from bellbench_solvers.core.writing.instance_file import write_instance

    refuse_to_overwrite(out, path, *(value for value in options.values() if isinstance(value, Path)))
    document, locate = read_document(path, reader, options)
    instance = parse_instance(document, locate, assignments(rule, "--rule"))
    write_instance(out, instance, document)
    tell(f"Wrote {out}: {instance}")
