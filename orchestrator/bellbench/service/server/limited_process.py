"""Calls a function in a child process with limited CPU time and memory, to protect the service."""

import os
import pickle
import resource
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from bellbench.service.limits import MAX_PROCESS_BYTES
from bellbench.supervision.command import describe_exit
from bellbench_solvers.core.errors import InputError

Value = TypeVar("Value")
WALL_CLOCK_FACTOR = 5  # one that only waits is ended after this many times its seconds of CPU
_BAD_INPUT, _OUT_OF_MEMORY = 65, 71  # exit statuses
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def call_with_limits(
    task: str, seconds: int, call: Callable[[], Value], before_reading: Callable[[], None] = lambda: None
) -> Value:
    """`task` names the call in messages. `before_reading` loads what the value needs to be unpickled."""
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(seconds)],
        env=os.environ | _ONE_THREAD,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        process_group=0,
    ) as process:
        assert process.stdin and process.stdout
        pickle.dump(call, process.stdin)
        process.stdin.flush()
        pickled = process.stdout.read()
        process.wait()
    if -process.returncode in (signal.SIGXCPU, signal.SIGALRM):
        raise InputError(f"{task} takes over the limit of {seconds} s.")
    if process.returncode == _OUT_OF_MEMORY:
        raise InputError(f"{task} needs over the limit of {MAX_PROCESS_BYTES // 2**30} GB.")
    if process.returncode == _BAD_INPUT:
        raise pickle.loads(pickled)
    if process.returncode:
        raise InputError(f"{task} {describe_exit(process.returncode)}. The service's log may say why.")
    before_reading()
    return pickle.loads(pickled)


def _set_limits(seconds: int) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # it ends with the service, not before it
        signal.signal(number, signal.SIG_IGN)
    signal.alarm(WALL_CLOCK_FACTOR * seconds)
    limits = {resource.RLIMIT_CPU: seconds, resource.RLIMIT_DATA: MAX_PROCESS_BYTES, resource.RLIMIT_CORE: 0}
    for kind, limit in limits.items():
        with suppress(ValueError):  # a lower limit holds already, or the system has none such
            resource.setrlimit(kind, (limit, resource.getrlimit(kind)[1]))


def _exit_when_stdin_closes() -> None:
    os.read(0, 1)
    os._exit(1)


def _outcome() -> tuple[int, Any]:
    call = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_exit_when_stdin_closes, daemon=True).start()
    try:
        return 0, call()
    except InputError as error:
        return _BAD_INPUT, InputError(*error.faults)
    except MemoryError:
        return _OUT_OF_MEMORY, None


def _main(seconds: int) -> None:
    _set_limits(seconds)
    with os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)  # what a plug-in prints must not pass for the result
        status, value = _outcome()
        pickle.dump(value, output)
    os._exit(status)


if __name__ == "__main__":
    _main(int(sys.argv[1]))
