"""Keeps a password that was given as an argument out of the list of processes and of usage errors."""

import re
import sys
from typing import Any

from typer.core import TyperGroup


def hide_passwords_from_other_processes() -> None:
    """Other users can read a command line, and Ray records its driver's."""
    if (shown := [_hidden(word) for word in sys.orig_argv]) != sys.orig_argv:
        from setproctitle import setproctitle

        setproctitle(" ".join(shown))


class GroupHidingPasswords(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:
            if hasattr(error, "message") and hasattr(error, "format_message"):  # a usage error
                error.message = _hidden(error.message)
            raise


def _hidden(text: str) -> str:
    found = (re.search(r"[\w+]+://.*", word.rstrip("\"' "), re.DOTALL) for word in sys.argv[1:])
    if not (uris := [uri[0] for uri in found if uri]):
        return text
    from bellbench_solvers.core.passwords import hide_passwords, passwords_in  # a slow import

    return hide_passwords(text, {password for uri in uris for password in passwords_in(uri)})
