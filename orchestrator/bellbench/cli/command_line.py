"""Keeps a password that was given as an argument out of the list of processes and of usage errors."""

import re
import sys
from typing import Any

from typer.core import TyperGroup

from bellbench_solvers.core.passwords import hide_passwords, passwords_in


def hide_passwords_from_other_processes() -> None:
    """Other users can read a command line, and Ray records its driver's."""
    if passwords := _given_passwords():
        from setproctitle import setproctitle

        setproctitle(" ".join(hide_passwords(word, passwords) for word in sys.orig_argv))


class GroupHidingPasswords(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except Exception as error:
            if hasattr(error, "message") and hasattr(error, "format_message"):  # a usage error
                error.message = hide_passwords(error.message, _given_passwords())
            raise


def _given_passwords() -> set[str]:
    uris = (re.search(r"[\w+]+://.*", word.rstrip("\"' "), re.DOTALL) for word in sys.argv[1:])
    return {password for uri in uris if uri for password in passwords_in(uri[0])}
