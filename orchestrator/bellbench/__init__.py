"""School bus optimisation experiments. The names here are the whole public face."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "NoPlan",
    "Routing",
    "Run",
    "Scheduling",
    "Solver",
    "Transfers",
    "check",
    "generate",
    "load_progress",
    "load_runs",
    "read",
    "run",
    "solve",
]

if TYPE_CHECKING:
    from bellbench.api import load_progress, load_runs, run
    from bellbench_solvers import InputError, Run, Solver, check, generate, read, solve
    from bellbench_solvers.toolkit import NoPlan
    from bellbench_solvers.toolkit.routing import Routing
    from bellbench_solvers.toolkit.scheduling import Scheduling
    from bellbench_solvers.toolkit.transfers import Transfers

_TOOLKIT = {"NoPlan": "", "Routing": ".routing", "Scheduling": ".scheduling", "Transfers": ".transfers"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the command line starts quickly.
    if name not in __all__:
        raise AttributeError(f"module 'bellbench' has no attribute {name!r}")
    if name in _TOOLKIT:
        return getattr(import_module(f"bellbench_solvers.toolkit{_TOOLKIT[name]}"), name)
    solvers = import_module("bellbench_solvers")
    return getattr(solvers if name in solvers.__all__ else import_module("bellbench.api"), name)
