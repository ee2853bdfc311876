"""What is said of an exception that ends a run."""

import sys
import traceback
from pathlib import Path

from bellbench.supervision.job import RunFailed
from bellbench_solvers.core.user_code.importer import users_line, without_package

_OURS = ("bellbench.supervision.", "bellbench_solvers.core.solver")


def describe_failure(error: BaseException, folder: Path) -> dict[str, str]:
    """Its status and cause. Prints its traceback from the solver on, with paths relative to `folder`."""
    if isinstance(error, RunFailed):
        return {"status": error.status, "cause": str(error)}
    frames = error.__traceback__
    while frames and frames.tb_next and frames.tb_frame.f_globals.get("__name__", "").startswith(_OURS):
        frames = frames.tb_next
    text = "".join(traceback.format_exception(type(error), error, frames))
    print(without_package(text).replace(f'"{folder.absolute()}/', '"'), end="", file=sys.stderr)
    if isinstance(error, MemoryError):
        return {"status": "out_of_memory", "cause": "The solver could not get the memory that it asked for."}
    place = f" in {line}" if (line := users_line(error)) else ""
    return {"status": "crashed", "cause": f"The solver raised {type(error).__name__}{place}."}
