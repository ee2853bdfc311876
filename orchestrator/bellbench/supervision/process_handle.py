"""The supervisor's end of a solver process and its watchdog."""

import json
import os
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Pipe, wait
from typing import Any

from bellbench.campaign.programs import Program
from bellbench.supervision import watchdog
from bellbench.supervision.watchdog import Usage, WatchRequest
from bellbench_solvers.core.passwords import store_passwords
from bellbench_solvers.core.run import Event, Listener

MAX_LOG_BYTES = 2**19  # of its beginning, and as many of its end
_THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMEXPR", "NUMBA", "RAYON", "JULIA")
_SECRETS = ("RAY_AUTH_TOKEN", "BELLBENCH_TOKEN")


@dataclass(frozen=True)
class Completion:
    usage: Usage
    last: Event | None  # "done" or "failed"; None where the process died first

    @property
    def runtime(self) -> float:
        return self.last.time if self.last else self.usage.seconds

    @property
    def succeeded(self) -> bool:
        return self.last is not None and self.last.kind == "done" and self.usage.exit_code is None


class ProcessHandle:
    def __init__(self, program: Program, threads: int, environment: Mapping[str, str]) -> None:
        self._watchdog, watchdog_end = Pipe()
        self._solver, solver_end = Pipe()
        solver_refunds, self._refunds = os.pipe()  # its own pipe, since any thread or fork may wait on it
        scratch = tempfile.mkdtemp(prefix="bellbench-run-")  # the watchdog removes it
        self._head, self._tail, self._log_size = bytearray(), bytearray(), 0
        ends = (watchdog_end.fileno(), solver_end.fileno())
        self._launcher = subprocess.Popen(
            # -P keeps the user's folder off the import path.
            [sys.executable, "-P", "-u", "-m", watchdog.__name__, *map(str, ends), scratch],
            pass_fds=(*ends, solver_refunds),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            process_group=0,
            env=_environment(environment, threads),
        )
        watchdog_end.close()
        solver_end.close()
        os.close(solver_refunds)
        assert self._launcher.stdout
        self._output = self._launcher.stdout.fileno()
        os.set_blocking(self._output, False)
        self._unsent: list[Any] = [(program, solver_refunds)]
        self._is_command = program.kind == "command"

    def request(self, call: tuple[Any, ...], limits: WatchRequest, on_event: Listener) -> Completion:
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
        os.close(self._refunds)
        with suppress(subprocess.TimeoutExpired):
            self._launcher.communicate(timeout=10)

    def _listen(self, on_event: Listener) -> Event | None:
        while True:
            if self._solver in wait([self._solver, self._output]):
                try:
                    message = self._solver.recv_bytes()
                except (EOFError, OSError):
                    return None
                if message.startswith(b'["plan"'):
                    self._have_checked(message, on_event)
                elif (event := Event(*json.loads(message))).kind in ("done", "failed"):
                    return event
                else:
                    on_event(event)
            self._read_output()

    def _have_checked(self, message: bytes, on_event: Listener) -> None:
        """A Python solver waits meanwhile, so its clock and the watchdog's get the same seconds back."""
        self._tell_watchdog(watchdog.CHECKING)
        began = time.perf_counter()
        plan = Event(*json.loads(message))
        refund = time.perf_counter() - began  # reading it is not the solver's work either
        refund += on_event(plan) or 0.0
        self._tell_watchdog(refund)
        with suppress(OSError):
            os.write(self._refunds, struct.pack("d", refund))

    def _tell_watchdog(self, seconds: float) -> None:
        if not self._is_command:  # which runs on while its plans are checked
            with suppress(OSError):
                self._watchdog.send(seconds)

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
    secrets = {*_SECRETS, *store_passwords(base)}  # what a solver prints is stored
    kept = {name: value for name, value in base.items() if name not in secrets}
    # A fixed hash seed keeps the order of sets, and so the plans, the same from process to process.
    return kept | pools | {"VECLIB_MAXIMUM_THREADS": str(threads), "PYTHONHASHSEED": "0"}
