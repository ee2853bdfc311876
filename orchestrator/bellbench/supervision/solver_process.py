"""The process in which one solver runs, job after job. It replies in JSON, never in pickles."""

import faulthandler
import gc
import json
import resource
import sys
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from bellbench.campaign.programs import Program
from bellbench.supervision.command import Command, CommandFailed
from bellbench.supervision.job import Job, unpack_instance
from bellbench_solvers.core import registry
from bellbench_solvers.core.run import Event, Run
from bellbench_solvers.core.solver import Solver


class SolverProcess:
    """Told to `prepare`, off the clock, and then to `solve`. Each ends with the event "done" or "failed"."""

    def __init__(self, pipe: Connection, program: Program, scratch: Path) -> None:
        self._pipe, self._program, self._scratch = pipe, program, scratch
        self._send_lock = threading.Lock()
        self._solve: Callable[[Run], None]

    def handle(self, request: str, *arguments: Any) -> None:
        began, cpu_before = time.perf_counter(), _cpu_time()
        try:
            getattr(self, request)(*arguments)
            kind, value = "done", {}
        except BaseException as error:
            kind, value = "failed", _failure(error)
        sys.stdout.flush()
        self._send((kind, time.perf_counter() - began, {**value, "cpu_time": _cpu_time() - cpu_before}))

    def prepare(self, job: Job, packed_instance: bytes | None) -> None:
        self._job = job
        if self._program.kind == "command":
            if packed_instance:
                self._solve = Command(self._program, job, packed_instance, self._scratch).solve
            return
        solver: Solver = self._program.solver_type().model_validate(job.params)
        solver.warm_up()
        if packed_instance:
            # A copy, so that what one run caches on the instance does not speed up the next.
            instance = unpack_instance(packed_instance).model_copy()
            self._solve = lambda run: solver.execute(instance, run)
        # Imports and the instance stay, and need not be searched for garbage on the clock.
        gc.freeze()

    def solve(self) -> None:
        job = self._job
        start = job.start and registry.problem(job.problem).parse_plan(job.start, "the starting plan")
        try:
            self._solve(Run(job.limits, job.seed, self._send, start))
        finally:
            gc.unfreeze()

    def _send(self, event: Event | tuple[str, float, Any]) -> None:
        message = json.dumps(event, default=_jsonable).encode()
        with self._send_lock:
            self._pipe.send_bytes(message)


def _failure(error: BaseException) -> dict[str, str]:
    if isinstance(error, CommandFailed):
        return {"status": error.status, "cause": str(error)}
    traceback.print_exception(error)
    if isinstance(error, MemoryError):
        return {"status": "out_of_memory", "cause": "The solver could not get the memory that it asked for."}
    return {"status": "crashed", "cause": f"The solver raised {type(error).__name__}."}


def _jsonable(value: Any) -> Any:
    """NumPy's numbers and arrays, which a plug-in may well hand over."""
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
        process = SolverProcess(pipe, pipe.recv(), Path(scratch))
        while True:
            process.handle(*pipe.recv())
    except (EOFError, ConnectionError):
        return
