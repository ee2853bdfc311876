"""Reads instances and plans from users' files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.model.plan import Plan
from bellbench_solvers.core.problem import Problem
from bellbench_solvers.core.reading.document import json_locator, parse_instance
from bellbench_solvers.core.reading.folder import ZIP_MARK, Archive, File, files_in, name_of
from bellbench_solvers.core.reading.json_file import parse_json, read_json
from bellbench_solvers.core.reading.limits import read_limited
from bellbench_solvers.core.reading.tables.csv_file import CsvFile
from bellbench_solvers.core.reading.tables.instance_tables import InstanceTables, find_table, tables_among
from bellbench_solvers.core.reading.tables.table import TableSource
from bellbench_solvers.core.reading.tables.workbook import Workbook, is_workbook
from bellbench_solvers.core.reading.unread import warn_of_misspelt_keys
from bellbench_solvers.core.validation import Locator, validate

__all__ = ["parse_instance", "read_document", "read_instance", "read_plan", "table_in"]


def read_document(path: Path, reader: str | None, options: Mapping[str, Any]) -> tuple[Any, Locator]:
    """An instance's JSON document, not yet validated, and how to name places in it."""
    if reader:
        return validate(registry.reader(reader), options, f"reader {reader}").read(path)
    document, locate = _read_own_format(path)
    if isinstance(document, dict) and not document.get("name"):
        document["name"] = name_of(path)
    return document, locate


def _read_own_format(path: Path) -> tuple[Any, Locator]:
    """The content decides between JSON, a workbook and packed tables, since a pipe has no suffix."""
    sources: Sequence[TableSource]
    files: list[File] = []
    if path.is_dir():
        sources = tables_among(files := files_in(path))
    elif (content := read_limited(path)).startswith(ZIP_MARK):
        archive = Archive(content, str(path))
        if is_workbook(archive):
            sources = Workbook(archive).sheets()
        else:
            sources, files = tables_among(archive.files()), archive.files() + archive.files_elsewhere()
    elif path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(
            f"{path}: this is one table. Name the folder that holds all of the instance's tables."
        )
    elif path.suffix.lower() in (".xlsx", ".xls", ".zip"):
        raise InputError(f"{path}: it is empty, of an old kind or has a password. Save it as a plain .xlsx.")
    else:
        document = parse_json(content, str(path))
        return document, json_locator(str(path), document)
    tables = InstanceTables(str(path), sources, files)
    return tables.document(), tables.locate


def read_instance(
    path: Path, rules: Mapping[str, Any], reader: str | None, options: Mapping[str, Any]
) -> Instance:
    return parse_instance(*read_document(path, reader, options), rules)


def read_plan(path: Path, problem: Problem) -> Plan:
    document = read_json(path)
    if isinstance(document, dict):
        warn_of_misspelt_keys(str(path), document, problem.plan_type)
    return problem.parse_plan(document, str(path))


def table_in(path: Path, name: str) -> TableSource:
    """A single table: a CSV file, or a workbook's sheet of this name, or its only sheet."""
    content = read_limited(path)
    if not content.startswith(ZIP_MARK):
        return CsvFile(File(path.name, str(path), lambda: content))
    sheets = Workbook(Archive(content, str(path))).sheets()
    found = find_table(sheets, name) or (sheets[0] if len(sheets) == 1 else None)
    if found is None:
        raise InputError(f'{path}: it has no sheet "{name}".')
    return found
