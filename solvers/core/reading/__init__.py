"""Reads instances and plans from users' files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bellbench.solvers.core import registry
from bellbench.solvers.core.instance import Instance
from bellbench.solvers.core.plan import Plan
from bellbench.solvers.core.problem import Problem
from bellbench.solvers.core.reading.document import parse_instance
from bellbench.solvers.core.reading.json_file import read_json
from bellbench.solvers.core.validation import Locator, validate, within

__all__ = ["parse_instance", "read_document", "read_instance", "read_plan"]


def read_document(path: Path, reader: str | None, options: Mapping[str, Any]) -> tuple[Any, Locator]:
    """An instance's JSON document, not yet validated, and how to name places in it."""
    if reader:
        return validate(registry.reader(reader), options, f"reader {reader}").read(path)
    document = read_json(path)
    if isinstance(document, dict) and not document.get("name"):
        document["name"] = path.stem
    return document, within(str(path))


def read_instance(
    path: Path, rules: Mapping[str, Any], reader: str | None, options: Mapping[str, Any]
) -> Instance:
    return parse_instance(*read_document(path, reader, options), rules)


def read_plan(path: Path, problem: Problem) -> Plan:
    return problem.parse_plan(read_json(path), str(path))
