"""Runs jobs one at a time in warm solver processes, and has their plans judged. Knows nothing of Ray."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace

from bellbench.campaign.programs import Program
from bellbench.results.rows import Result
from bellbench.supervision.command import how_it_ended
from bellbench.supervision.job import Job, deadline, unpack_instance
from bellbench.supervision.process_handle import Ending, KeptProcess
from bellbench.supervision.provenance import describe_machine
from bellbench.supervision.watchdog import Watch
from bellbench_solvers.core.referee import Outcome, Referee

MAX_WARM_PROCESSES = 3
PREPARATION_SECONDS = 1200.0
PREPARATION_BYTES = 4 * 2**30
COMPILED_AFTER_CPU_SECONDS = 5.0
SWOLLEN_BY_BYTES = 200 * 2**20
OUTPUT_IN_MESSAGE = 1500
SAY_COMPILING_AFTER = 4.0


def compiling_notice(program: Program) -> str:
    return f"Preparing {program.name} for {program.problem}: loading and compiling are off the clock."


class Supervisor:
    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._environment = dict(environment or os.environ)
        # A process a solver, so that none pays for another's imports in its memory. Last used last.
        self._warm: dict[tuple[str, int], KeptProcess] = {}

    def warm_up(self, program: Program, job: Job) -> None:
        """Fills this machine's cache of compiled kernels. A failure shows again in the run itself."""
        ending = self._prepare(program, job, None)
        if not ending.went_well or ending.usage.cpu_time > COMPILED_AFTER_CPU_SECONDS:
            self._discard(program, job)  # the compiler's memory is not the solver's

    def run(self, program: Program, job: Job, packed_instance: bytes) -> Result:
        referee = Referee(unpack_instance(packed_instance))
        prepared = self._prepare(program, job, packed_instance)
        process = self._process(program, job)
        if not prepared.went_well:
            log = process.take_log()
            self._discard(program, job)
            status, cause = _failure(prepared, job, log)
            outcome = replace(referee.outcome(0.0), status=status, message=f"While it was loading: {cause}")
            return Result(outcome, describe_machine(), log=log)
        watch = Watch(deadline(job.limits), _memory_bytes(job), program.kind != "command")
        ending = process.order(("solve",), watch, referee.hear)
        log, usage = process.take_log(), ending.usage
        failed_inside = not ending.went_well and program.kind != "command"
        swollen = usage.peak_bytes > prepared.usage.peak_bytes + SWOLLEN_BY_BYTES
        if usage.exit_code is not None or failed_inside or swollen:
            self._discard(program, job)
        cpu_time = ending.last.value["cpu_time"] if ending.last else usage.cpu_time
        peak = usage.peak_bytes / 2**20 or None
        return Result(_outcome(referee, ending, job, log), describe_machine(), cpu_time, peak, log)

    def close(self) -> None:
        while self._warm:
            self._warm.popitem()[1].close()

    def _prepare(self, program: Program, job: Job, packed_instance: bytes | None) -> Ending:
        memory = max(_memory_bytes(job), PREPARATION_BYTES)
        order = ("prepare", job, packed_instance)
        was_warm = (program.key, job.limits.threads) in self._warm
        ending = self._process(program, job).order(
            order, Watch(PREPARATION_SECONDS, memory, True), lambda _: None
        )
        if was_warm and ending.last is None:  # it died while idle, through no fault of this run
            self._discard(program, job)
            return self._prepare(program, job, packed_instance)
        return ending

    def _process(self, program: Program, job: Job) -> KeptProcess:
        key = (program.key, job.limits.threads)
        process = self._warm.pop(key, None) or KeptProcess(program, job.limits.threads, self._environment)
        self._warm[key] = process
        if len(self._warm) > MAX_WARM_PROCESSES:
            self._warm.pop(next(iter(self._warm))).close()
        return process

    def _discard(self, program: Program, job: Job) -> None:
        self._warm.pop((program.key, job.limits.threads)).close()


def _memory_bytes(job: Job) -> float:
    return (job.limits.memory_gb or math.inf) * 2**30


def _outcome(referee: Referee, ending: Ending, job: Job, log: bytes) -> Outcome:
    runtime = ending.last.time if ending.last else ending.usage.seconds
    if ending.went_well:
        return referee.outcome(runtime)
    status, cause = _failure(ending, job, log)
    if status == "invalid":
        referee.refuse(cause)
    outcome = referee.outcome(runtime)
    return outcome if outcome.status == "invalid" else replace(outcome, status=status, message=cause)


def _failure(ending: Ending, job: Job, log: bytes) -> tuple[str, str]:
    usage = ending.usage
    if usage.killed_for == "timeout":
        return "timeout", f"Killed after {usage.seconds:.1f} s; its limit was {job.limits.seconds:g} s."
    if usage.killed_for:
        held = usage.peak_bytes / 2**30
        return "out_of_memory", f"Killed at {held:.2f} GB; its limit was {job.limits.memory_gb:g} GB."
    if ending.last and ending.last.kind == "failed":
        status, cause = ending.last.value["status"], ending.last.value["cause"]
    else:
        status, cause = "crashed", f"The solver's process {how_it_ended(usage.exit_code or 0)}."
    output = log.decode(errors="replace").partition("\nExtension modules:")[0].strip()[-OUTPUT_IN_MESSAGE:]
    return status, f"{cause} The end of its output:\n{output}" if output and status == "crashed" else cause
