"""The places where a campaign names a file."""

import typing
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from bellbench.campaign.axes import as_list
from bellbench.campaign.spec import Campaign, InstanceEntry
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.user_code.functions import file_of
from bellbench_solvers.core.validation import Location


def stays_inside(path: str) -> bool:
    """Holds for a glob too, since no wildcard matches `..`."""
    return not (path.startswith("/") or ".." in PurePosixPath(path).parts or "\0" in path)


def named_paths(campaign: Campaign) -> Iterator[tuple[Location, str]]:
    if campaign.published:
        yield ("published",), campaign.published
    for index, instance in enumerate(campaign.instances):
        if instance.file:
            yield ("instances", index, "file"), instance.file
        for option, path in option_paths(instance):
            yield ("instances", index, "options", option), path
    for index, solver in enumerate(campaign.solvers):
        for key, paths in (("python", [solver.python]), ("folder", [solver.folder]), ("files", solver.files)):
            yield from ((("solvers", index, key), path) for path in paths if path)
        yield from ((("solvers", index, "params"), file_of(each)) for each in solver.functions)


def option_paths(entry: InstanceEntry) -> Iterator[tuple[str, str]]:
    """The options of a reader that name files, with each of their values."""
    fields = {}
    with suppress(InputError):  # building the grid will name an unknown reader
        fields = registry.reader(entry.reader).model_fields if entry.reader else {}
    for name, value in entry.options.items():
        if name in fields and _takes_path(fields[name].annotation):
            yield from ((name, each) for each in as_list(value) if each and isinstance(each, str))


def _takes_path(annotation: Any) -> bool:
    return annotation is Path or any(map(_takes_path, typing.get_args(annotation)))
