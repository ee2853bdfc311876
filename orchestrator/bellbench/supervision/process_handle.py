"""The supervisor's end of a solver process and its watchdog."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Pipe, wait
from typing import Any

from bellbench.campaign.programs import Program
from bellbench.supervision import watchdog
from bellbench.supervision.watchdog import Usage, WatchRequest
from bellbench_solvers.core.run import Event

MAX_LOG_BYTES = 2**19  # of its beginning, and as many of its end
_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMEXPR", "NUMBA", "RAYON", "JULIA")
_SECRETS = ("RAY_AUTH_TOKEN", "BELLBENCH_TOKEN", "MLFLOW_TRACKING_TOKEN", "MLFLOW_TRACKING_PASSWORD")


@dataclass(frozen=True)
class Completion:
    usage: Usage
    last: Event | None  # "done" or "failed"; None where the process died first

    @property
    def succeeded(self) -> bool:
        return self.last is not None and self.last.kind == "done" and self.usage.exit_code is None


class ProcessHandle:
    def __init__(self, program: Program, threads: int, environment: Mapping[str, str]) -> None:
        self._watchdog, watchdog_end = Pipe()
        self._solver, solver_end = Pipe()
        scratch = tempfile.mkdtemp(prefix="bellbench-run-")  # the watchdog removes it
        self._head, self._tail, self._log_size = bytearray(), bytearray(), 0
        ends = (watchdog_end.fileno(), solver_end.fileno())
        self._launcher = subprocess.Popen(
            # -P keeps the user's folder off the import path.
            [sys.executable, "-P", "-u", "-m", watchdog.__name__, *map(str, ends), scratch],
            pass_fds=ends,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            process_group=0,
            env=_environment(environment, threads),
        )
        watchdog_end.close()
        solver_end.close()
        assert self._launcher.stdout
        self._output = self._launcher.stdout.fileno()
        os.set_blocking(self._output, False)
        self._unsent: list[Any] = [program]

    def request(
        self, call: tuple[Any, ...], limits: WatchRequest, on_event: Callable[[Event], None]
    ) -> Completion:
        """Has the solver process make a call under `limits`, and passes on the events that it sends."""
        with suppress(OSError):  # it has died, and the watchdog will say how
            self._watchdog.send(tuple(limits))
            for message in [*self._unsent, call]:
                self._solver.send(message)
        self._unsent = []
        last = self._listen(on_event)
        if last:
            with suppress(OSError):
                self._watchdog.send(None)
        try:
            usage = Usage(*self._watchdog.recv())
        except (EOFError, OSError):  # the watchdog itself was killed, and the solver process with it
            usage = Usage(0.0, 0.0, 0, None, -9)
        while self._read_output():
            pass
        return Completion(usage, last)

    def take_log(self) -> bytes:
        left_out = self._log_size - len(self._head) - len(self._tail)
        log = self._head + f"\n[{left_out:,} bytes left out]\n".encode() * (left_out > 0) + self._tail
        self._head, self._tail, self._log_size = bytearray(), bytearray(), 0
        return bytes(log)

    def close(self) -> None:
        self._watchdog.close()
        self._solver.close()
        with suppress(subprocess.TimeoutExpired):
            self._launcher.communicate(timeout=10)

    def _listen(self, on_event: Callable[[Event], None]) -> Event | None:
        while True:
            if self._solver in wait([self._solver, self._output]):
                try:
                    event = Event(*json.loads(self._solver.recv_bytes()))
                except (EOFError, OSError):
                    return None
                if event.kind in ("done", "failed"):
                    return event
                on_event(event)
            self._read_output()

    def _read_output(self) -> bool:
        try:
            chunk = os.read(self._output, 2**16)
        except BlockingIOError:
            return False
        self._log_size += len(chunk)
        room = MAX_LOG_BYTES - len(self._head)
        self._head += chunk[:room]
        self._tail += chunk[room:]
        del self._tail[:-MAX_LOG_BYTES]
        return bool(chunk)


def _environment(base: Mapping[str, str], threads: int) -> dict[str, str]:
    pools = {f"{library}_NUM_THREADS": str(threads) for library in _THREAD_VARIABLES}
    kept = {name: value for name, value in base.items() if name not in _SECRETS}
    # A fixed hash seed keeps the order of sets, and so the plans, the same from process to process.
    return kept | pools | {"VECLIB_MAXIMUM_THREADS": str(threads), "PYTHONHASHSEED": "0"}
