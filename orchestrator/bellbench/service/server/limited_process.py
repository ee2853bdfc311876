"""Calls a function in a process of its own, so that no submission can stall or swell the service."""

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

from bellbench.service.limits import HELPER_BYTES
from bellbench.supervision.command import how_it_ended
from bellbench_solvers.core.errors import InputError

Value = TypeVar("Value")
WAITING_FACTOR = 5  # one that only waits is ended after this many times its seconds of CPU
_BAD_INPUT, _OUT_OF_MEMORY = 65, 71  # exit statuses
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def in_helper(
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
        answer = process.stdout.read()
        process.wait()
    if -process.returncode in (signal.SIGXCPU, signal.SIGALRM):
        raise InputError(f"{task} takes over the limit of {seconds} s.")
    if process.returncode == _OUT_OF_MEMORY:
        raise InputError(f"{task} needs over the limit of {HELPER_BYTES // 2**30} GB.")
    if process.returncode == _BAD_INPUT:
        raise pickle.loads(answer)
    if process.returncode:
        raise InputError(f"{task} {how_it_ended(process.returncode)}. The service's log may say why.")
    before_reading()
    return pickle.loads(answer)


def _limit_myself(seconds: int) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # it ends with the service, not before it
        signal.signal(number, signal.SIG_IGN)
    signal.alarm(WAITING_FACTOR * seconds)
    limits = {resource.RLIMIT_CPU: seconds, resource.RLIMIT_DATA: HELPER_BYTES, resource.RLIMIT_CORE: 0}
    for kind, most in limits.items():
        with suppress(ValueError):  # a lower limit holds already, or the system has none such
            resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))


def _end_with_input() -> None:
    os.read(0, 1)
    os._exit(1)


def _outcome() -> tuple[int, Any]:
    call = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_input, daemon=True).start()
    try:
        return 0, call()
    except InputError as error:
        return _BAD_INPUT, InputError(*error.faults)
    except MemoryError:
        return _OUT_OF_MEMORY, None


def _main(seconds: int) -> None:
    _limit_myself(seconds)
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # what a plug-in prints must not pass for the answer
        status, value = _outcome()
        pickle.dump(value, answers)
    os._exit(status)


if __name__ == "__main__":
    _main(int(sys.argv[1]))
