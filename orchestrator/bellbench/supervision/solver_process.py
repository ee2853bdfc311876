"""The process in which one solver runs, job after job. It replies in JSON, never in pickles."""

import faulthandler
import gc
import json
import numbers
import os
import resource
import struct
import sys
import threading
import time
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NoReturn

from bellbench.campaign.programs import Program, unpack_program
from bellbench.supervision.command import Command
from bellbench.supervision.failures import describe_failure
from bellbench.supervision.job import Job, RunFailed, unpack_instance
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputWarning
from bellbench_solvers.core.model.plan_size import is_surely_larger, too_large
from bellbench_solvers.core.run import Event, Run
from bellbench_solvers.core.solver import Solver
from bellbench_solvers.core.user_code.functions import look_in


class SolverProcess:
    """Told to `prepare`, off the clock, and then to `solve`. Each ends with the event "done" or "failed"."""

    def __init__(self, pipe: Connection, program: Program, refunds: int, scratch: Path) -> None:
        self._pipe, self._program, self._refunds, self._scratch = pipe, program, refunds, scratch
        self._files = scratch / "program"
        self._send_lock = threading.Lock()
        self._elapsed: Callable[[], float] = lambda: 0.0
        self._show_warning, warnings.showwarning = warnings.showwarning, self._pass_on_warning

    def handle(self, request: str, *arguments: Any) -> None:
        cpu_before = _cpu_time()
        try:
            getattr(self, request)(*arguments)
            kind, value = "done", {}
        except BaseException as error:
            kind, value = "failed", describe_failure(error, self._files)
        sys.stdout.flush()
        self._send(Event(kind, self._elapsed(), {**value, "cpu_time": _cpu_time() - cpu_before}))

    def prepare(self, job: Job, packed_instance: bytes | None) -> None:
        self._job = job
        if self._program.kind == "command":
            if packed_instance:
                self._command = Command(self._program, job, packed_instance, self._scratch)
            return
        unpack_program(self._program, self._files)
        look_in(self._files)
        solver: Solver = self._program.solver_type(self._files).model_validate(job.params)
        solver.warm_up()
        if packed_instance:
            # A copy, so that what one run caches on the instance does not speed up the next.
            instance = unpack_instance(packed_instance).model_copy()
            self._solve = lambda run: solver.execute(instance, run)
        # Imports and the instance stay, and need not be searched for garbage on the clock.
        gc.freeze()

    def solve(self, max_plan_bytes: int) -> None:
        job, self._max_plan_bytes = self._job, max_plan_bytes
        if self._program.kind == "command":
            self._elapsed = self._command.elapsed
            self._command.solve(self._send, max_plan_bytes)
            return
        start = job.start and registry.problem(job.problem).parse_plan(job.start, "the starting plan")
        run = Run(job.limits, job.seed, self._send, start)
        self._elapsed = run.elapsed
        try:
            self._solve(run)
        finally:
            gc.unfreeze()

    def _send(self, event: Event) -> float:
        """Waits for the check of a plan, and returns the seconds to give back to the solver's clock."""
        is_plan = event.kind == "plan"
        if is_plan and is_surely_larger(event.value, self._max_plan_bytes):
            self._refuse_for_size(event)
        message = json.dumps(event, default=_jsonable, separators=(",", ":")).encode()
        if is_plan and len(message) > self._max_plan_bytes:
            self._refuse_for_size(event)
        with self._send_lock:
            self._pipe.send_bytes(message)
            return struct.unpack("d", os.read(self._refunds, 8))[0] if is_plan else 0.0

    def _refuse_for_size(self, plan: Event) -> NoReturn:
        cause = too_large(self._max_plan_bytes)
        self._send(Event("refusal", plan.time, cause))  # in case the solver catches the exception
        raise RunFailed(cause, "invalid")

    def _pass_on_warning(self, message: Warning | str, *details: Any, **more: Any) -> None:
        self._show_warning(message, *details, **more)
        if isinstance(message, InputWarning):
            self._send(Event("warning", 0.0, str(message)))


def _jsonable(value: Any) -> Any:
    """NumPy's numbers and arrays, which a plug-in may well hand over."""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return float(value)  # `tolist` leaves a long double as it is
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be part of a plan or a note")


def _cpu_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def serve(pipe: Connection, scratch: str) -> None:
    faulthandler.enable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a thousand crashes must not fill the disk
    try:
        program, refunds = pipe.recv()
        process = SolverProcess(pipe, program, refunds, Path(scratch))
        while True:
            process.handle(*pipe.recv())
    except (EOFError, ConnectionError):
        return
