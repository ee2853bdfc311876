"""Turns the errors of MLflow and of its libraries into a sentence that names the cause, and no password."""

import re
import shlex

from bellbench.mirror.log import without_passwords
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.passwords import without_password

_MAX_CHARS = 400


def cause_of(error: Exception, uri: str) -> str:
    store = without_password(uri)
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    message = re.split(r"\[SQL:|\(Background on this error", str(error))[0]
    text = " ".join(without_passwords(message, uri).split())
    if "out-of-date database schema" in text:
        command = f"mlflow db upgrade {shlex.quote(store)}"
        return (
            f"its database is of another version of MLflow. If that is older, back it up and run: {command}"
        )
    if network := re.search(r"\[Errno -?\d+\] ([\w ]+)|(Read timed out)", text):
        return f"{store}: {network[1] or network[2]}."
    return text[:_MAX_CHARS] or type(error).__name__
