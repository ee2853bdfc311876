"""Runs jobs one at a time, each in a solver process, and has the checker judge their plans.

A process is kept warm between the runs of its solver, so that imports and compilation stay off the clock.
It is replaced after a failure or when its memory has grown. Plans are checked here, outside that process.
"""

import math
import os
from collections.abc import Mapping
from dataclasses import replace

from bellbench.campaign.programs import Program
from bellbench.results.rows import Result
from bellbench.supervision.command import describe_exit
from bellbench.supervision.job import Job, deadline, unpack_instance
from bellbench.supervision.process_handle import Completion, ProcessHandle
from bellbench.supervision.provenance import describe_machine
from bellbench.supervision.watchdog import WatchRequest
from bellbench_solvers.core.referee import Outcome, Referee
from bellbench_solvers.core.run import Event, Listener

MAX_WARM_PROCESSES = 3
PREPARATION_SECONDS = 1200.0
PREPARATION_BYTES = 4 * 2**30
COMPILED_AFTER_CPU_SECONDS = 5.0
MAX_GROWTH_BYTES = 200 * 2**20
MAX_OUTPUT_CHARS = 1500
COMPILING_NOTICE_SECONDS = 4.0


def compiling_notice(program: Program) -> str:
    return f"Preparing {program.name} for {program.problem}: loading and compiling are off the clock."


class Supervisor:
    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._environment = dict(environment or os.environ)
        # An LRU cache. One process for each solver, so that none pays for another's imports in its memory.
        self._warm: dict[tuple[str, int], ProcessHandle] = {}

    def warm_up(self, program: Program, job: Job) -> list[str]:
        """Fills this machine's cache of kernels, and returns warnings. A failure shows again in the run."""
        events: list[Event] = []
        completion = self._prepare(program, job, None, events.append)
        if not completion.succeeded or completion.usage.cpu_time > COMPILED_AFTER_CPU_SECONDS:
            self._discard(program, job)  # the compiler's memory is not the solver's
        return [f"warning: {event.value}" for event in events]

    def run(self, program: Program, job: Job, packed_instance: bytes) -> Result:
        referee = Referee(unpack_instance(packed_instance), job.limits.seconds)
        prepared = self._prepare(program, job, packed_instance, lambda _: None)
        process = self._process(program, job)
        if not prepared.succeeded:
            log = process.take_log()
            self._discard(program, job)
            status, cause = _failure(prepared, job, log)
            outcome = replace(referee.outcome(0.0), status=status, message=f"While it was loading: {cause}")
            return Result(outcome, describe_machine(), log=log)
        limits = WatchRequest(deadline(job.limits), _memory_bytes(job), program.kind != "command")
        completion = process.request(("solve", referee.max_plan_bytes), limits, referee.hear)
        log, usage = process.take_log(), completion.usage
        failed_inside = not completion.succeeded and program.kind != "command"
        has_grown = usage.peak_bytes > prepared.usage.peak_bytes + MAX_GROWTH_BYTES
        if usage.exit_code is not None or failed_inside or has_grown:
            self._discard(program, job)
        cpu_time = completion.last.value["cpu_time"] if completion.last else usage.cpu_time
        peak = usage.peak_bytes / 2**20 or None
        return Result(_outcome(referee, completion, job, log), describe_machine(), cpu_time, peak, log)

    def close(self) -> None:
        while self._warm:
            self._warm.popitem()[1].close()

    def _prepare(
        self, program: Program, job: Job, packed_instance: bytes | None, on_event: Listener
    ) -> Completion:
        memory = max(_memory_bytes(job), PREPARATION_BYTES)
        call = ("prepare", job, packed_instance)
        was_warm = (program.key, job.limits.threads) in self._warm
        completion = self._process(program, job).request(
            call, WatchRequest(PREPARATION_SECONDS, memory, True), on_event
        )
        if was_warm and completion.last is None:  # it died while idle, through no fault of this run
            self._discard(program, job)
            return self._prepare(program, job, packed_instance, on_event)
        return completion

    def _process(self, program: Program, job: Job) -> ProcessHandle:
        key = (program.key, job.limits.threads)
        process = self._warm.pop(key, None) or ProcessHandle(program, job.limits.threads, self._environment)
        self._warm[key] = process
        if len(self._warm) > MAX_WARM_PROCESSES:
            self._warm.pop(next(iter(self._warm))).close()
        return process

    def _discard(self, program: Program, job: Job) -> None:
        self._warm.pop((program.key, job.limits.threads)).close()


def _memory_bytes(job: Job) -> float:
    return (job.limits.memory_gb or math.inf) * 2**30


def _outcome(referee: Referee, completion: Completion, job: Job, log: bytes) -> Outcome:
    runtime = completion.runtime
    if completion.succeeded:
        return referee.outcome(runtime)
    status, cause = _failure(completion, job, log)
    if status == "invalid":
        referee.refuse(cause)
    outcome = referee.outcome(runtime)
    return outcome if outcome.status == "invalid" else replace(outcome, status=status, message=cause)


def _failure(completion: Completion, job: Job, log: bytes) -> tuple[str, str]:
    usage = completion.usage
    if usage.killed_for == "timeout":
        return "timeout", f"Killed after {completion.runtime:.1f} s; its limit was {job.limits.seconds:g} s."
    if usage.killed_for:
        held = usage.peak_bytes / 2**30
        return "out_of_memory", f"Killed at {held:.2f} GB; its limit was {job.limits.memory_gb:g} GB."
    if completion.last and completion.last.kind == "failed":
        status, cause = completion.last.value["status"], completion.last.value["cause"]
    else:
        status, cause = "crashed", f"The solver's process {describe_exit(usage.exit_code or 0)}."
    output = log.decode(errors="replace").partition("\nExtension modules:")[0].strip()[-MAX_OUTPUT_CHARS:]
    return status, f"{cause} The end of its output:\n{output}" if output and status == "crashed" else cause
