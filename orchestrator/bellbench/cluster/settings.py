"""What keeps Ray from talking to other hosts, and its files apart from those of any other Ray."""

import shutil
import site
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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


def private_home(folder: Path) -> dict[str, str]:
    """A HOME for Ray's own processes. The empty file is the only switch for its cloud metadata requests."""
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    # Python finds packages installed with --user through HOME, unless it is told where they are.
    return {"HOME": str(folder), "PYTHONUSERBASE": site.getuserbase()}


@contextmanager
def ray_folder() -> Iterator[Path]:
    # Ray's sockets lie below this folder, and a socket's path is limited to 107 bytes.
    short = tempfile.gettempdir() if len(tempfile.gettempdir()) <= 24 else "/tmp"
    folder = Path(tempfile.mkdtemp(prefix="bb-", dir=short))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
