"""Starts and watches processes."""

import subprocess
import time
from contextlib import contextmanager, suppress

import psutil

from tests.support import BELLBENCH


def wait_until(condition, seconds=240):
    began = time.monotonic()
    while not (found := condition()):
        waited = time.monotonic() - began
        assert waited < seconds, "waited in vain"
        time.sleep(0.05 if waited < 1 else 0.3)  # asking often would slow down what it waits for
    return found


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(process) if isinstance(process, int) else process
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def started(*arguments, **options):
    """The real command, in the background."""
    command = [BELLBENCH, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, process_group=0, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
