"""What keeps Ray from talking to other hosts, and its files apart from those of any other Ray."""

import os
import shutil
import site
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bellbench.supervision.interrupts import uninterrupted

OFFLINE_ENV = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "",  # else the head of `ray start` reports that it does not report
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # else `uv run` uploads the folder and builds a new environment
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}
LOOPBACK_ENV = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # without it, Ray listens on every interface
LOOPBACK = "127.0.0.1"
OBJECT_STORE_BYTES = 400 * 2**20
USERS_HOME = "BELLBENCH_USERS_HOME"  # where a node keeps the HOME that its solvers get back
# Python's children would import from the current folder. The value tells our setting from a user's own.
SAFE_PATH = ("PYTHONSAFEPATH", "bellbench")


def private_environment(folder: Path) -> dict[str, str]:
    """For Ray's own processes. The empty file in their HOME is the only switch for metadata requests."""
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    # Python finds packages installed with --user through HOME, unless it is told where they are.
    return {"HOME": str(folder), "PYTHONUSERBASE": site.getuserbase(), **dict([SAFE_PATH])}


def users_environment() -> dict[str, str]:
    """For the solvers of one of Ray's workers: without what only Ray's own processes should have."""
    home = {"HOME": os.environ[USERS_HOME]} if USERS_HOME in os.environ else {}
    return dict(setting for setting in os.environ.items() if setting != SAFE_PATH) | home


@contextmanager
def ray_folder() -> Iterator[Path]:
    # Ray's sockets lie below this folder, and a socket's path is limited to 107 bytes.
    short = tempfile.gettempdir() if len(tempfile.gettempdir()) <= 24 else "/tmp"
    folder = Path(tempfile.mkdtemp(prefix="bb-", dir=short))
    try:
        yield folder
    finally:
        with uninterrupted():
            shutil.rmtree(folder, ignore_errors=True)
