"""Where and with what a run was made."""

import json
import platform
import socket
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import bellbench

_LIBRARIES = ("numba", "numpy", "ortools", "pyscipopt", "ray", "scipy")


@cache
def describe_machine() -> dict[str, str]:
    versions = {"python": platform.python_version(), **{name: metadata.version(name) for name in _LIBRARIES}}
    return {
        "bellbench_version": bellbench.__version__,
        "versions": json.dumps({**versions, "bellbench_commit": bellbench_commit()}),
        "host": socket.gethostname(),
        "cpu": _cpu_model(),
    }


def git_commit(folder: Path) -> str | None:
    """The commit of the repository around `folder`, with "-dirty" where tracked files have changed."""
    command = ["git", "--no-optional-locks", "-c", "core.fsmonitor=false", "-C", str(folder)]
    with suppress(OSError, subprocess.SubprocessError):
        commit, changes = (
            subprocess.run([*command, *words], capture_output=True, text=True, check=True, timeout=10).stdout
            for words in (["rev-parse", "HEAD"], ["status", "--porcelain", "--untracked-files=no"])
        )
        return commit.strip() + "-dirty" * bool(changes)
    return None


@cache
def bellbench_commit() -> str | None:
    """Known in a checkout, and after `pip install git+…`."""
    checkout = Path(bellbench.__file__).parents[2]
    if (checkout / ".git").exists() and (checkout / "orchestrator/bellbench").is_dir():
        return git_commit(checkout)
    origin = metadata.distribution("bellbench").read_text("direct_url.json") or "{}"
    return json.loads(origin).get("vcs_info", {}).get("commit_id")


def _cpu_model() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
