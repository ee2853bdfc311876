"""Warns of tables and columns that are not read, since their author may believe that they count."""

import difflib
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from pathlib import PurePath
from typing import Any

from pydantic import BaseModel

from bellbench_solvers.core.errors import MAX_FAULTS_SHOWN, InputWarning
from bellbench_solvers.core.model.instance import Instance
from bellbench_solvers.core.model.travel import Travel
from bellbench_solvers.core.reading import limits
from bellbench_solvers.core.reading.tables.cells import columns_of
from bellbench_solvers.core.reading.tables.table import key_of

_LABELS = {"name", "block"}  # imports write them, for people to read
_PROSE = {"readme", "note", "notes", "license", "licence", "source"}
_MAX_NAMED = 8


def warn_of_unread_tables(
    place: str, unread: Iterable[str], absent: Sequence[str] = (), kind: str = "table"
) -> None:
    names = (name for name in unread if key_of(PurePath(name).stem) not in _PROSE)
    for name in islice(names, MAX_FAULTS_SHOWN):
        close = _closest(PurePath(name).stem, absent)
        hint = f' Did you mean "{close}"?' if close else ""
        warnings.warn(f'{place}: the {kind} "{name[:60]}" is ignored.{hint}', InputWarning, stacklevel=2)


def unread_keys(document: Mapping[str, Any], instance_type: type[Instance]) -> list[str]:
    """A document's keys that are its author's own. One that resembles ours is a slip, to be refused."""
    rules_type: Any = instance_type.model_fields["rules"].annotation
    ours = [*instance_type.model_fields, *columns_of(rules_type), *Travel.model_fields]
    others = islice((key for key in document if key not in ours), MAX_FAULTS_SHOWN)
    return [key for key in others if isinstance(key, str) and not _closest(key, ours)]


def warn_of_unread_cells(
    place: str, rows: Any, row_type: type[BaseModel], instance_type: type[Instance] | None = None
) -> None:
    """`rows` are as JSON holds them. A column with nothing in it loses nothing."""
    rows = [row for row in rows if isinstance(row, dict)] if isinstance(rows, list) else []
    used, known = set().union(*rows), columns_of(row_type)
    others = islice(sorted(used - known.keys() - row_type.model_fields.keys(), key=str), limits.MAX_COLUMNS)
    unread = [str(name) for name in others if any(row.get(name) not in (None, "") for row in rows)]
    absent = [name for name in known if name not in used and not known[name].required]
    warn_of_unread_columns(place, unread, absent, instance_type)


def warn_of_unread_columns(
    place: str, unread: Iterable[str], absent: Sequence[str] = (), instance_type: type[Instance] | None = None
) -> None:
    """One line for the table. The columns that resemble something known come first."""
    hints = {name: _hint(name, absent, instance_type) for name in unread if key_of(name) not in _LABELS}
    if not hints:
        return
    names = sorted(hints, key=lambda name: not hints[name])[:_MAX_NAMED]
    listed = ", ".join(f'"{name[:60]}"' for name in names)
    listed += f" and {len(hints) - len(names)} more" * (len(hints) > len(names))
    subject = f"the columns {listed} are" if len(hints) > 1 else f"the column {listed} is"
    advice = "".join(dict.fromkeys(hints[name] for name in names))
    warnings.warn(f"{place}: {subject} ignored.{advice}", InputWarning, stacklevel=2)


def warn_of_misspelt_keys(place: str, document: Mapping[str, Any], model: type[BaseModel]) -> None:
    """For a plan, which may carry any notes of the program that made it."""
    absent = [name for name in model.model_fields if name not in document]
    for key in islice((key for key in document if key not in model.model_fields), MAX_FAULTS_SHOWN):
        if close := _closest(key, absent):
            message = f'{place}: the key "{key[:60]}" is ignored. Did you mean "{close}"?'
            warnings.warn(message, InputWarning, stacklevel=2)


def _hint(name: str, absent: Sequence[str], instance_type: type[Instance] | None) -> str:
    if column := _closest(name, absent):
        return f' Did you mean "{column}"?'
    if instance_type is None:
        return ""
    rules_type: Any = instance_type.model_fields["rules"].annotation
    if rule := _closest(name, columns_of(rules_type)):
        return f' "{rule}" is a rule: state it in rules, for all rows alike.'
    owners = [table for table, rows in instance_type.tables().items() if key_of(name) in columns_of(rows)]
    return f' "{name}" is a column of {" and ".join(owners)}.' if owners else ""


def _closest(name: str, known: Iterable[str]) -> str | None:
    """The known name of which this may be a slip, or which it gives with a unit in brackets."""
    wanted = {key_of(each): each for each in known}
    keys = key_of(name), key_of(re.split(r"[(\[]", name)[0])
    close = [found for key in keys for found in difflib.get_close_matches(key, wanted, 1, 0.8)]
    return wanted[close[0]] if close else None
