"""The parent of a solver process. It enforces the limits, and leaves no process behind.

    supervisor ── launcher ── watchdog ── solver process ── whatever the solver starts

The watchdog polls the time and memory of its descendants, and as a subreaper it adopts their orphans. It
kills them all when its pipe to the supervisor closes, which also happens when the supervisor is killed.
Ray kills the direct children of a worker that exits: the launcher is there to be that child.
"""

import ctypes
import math
import os
import shutil
import signal
import sys
import time
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import NamedTuple

import psutil

_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_MIN_POLL_SECONDS, _MAX_POLL_SECONDS = 0.004, 0.04
_LAST_PLAN_SECONDS = 600.0  # for reading and checking the last plan of a command that was killed
CHECKING = math.inf


class WatchRequest(NamedTuple):
    """From the supervisor: a run begins.

    Around each check of a plan it then sends CHECKING, and the seconds that are not the solver's. None means
    that the run has ended.
    """

    seconds: float
    memory_bytes: float
    counts_solver_process: bool  # false for a command, which that process only waits for


class Usage(NamedTuple):
    """To the supervisor, when a run or the solver process has ended."""

    seconds: float
    cpu_time: float
    peak_bytes: int
    killed_for: str | None  # "timeout" or "out_of_memory"
    exit_code: int | None  # of the solver process; None while it lives


class Watchdog:
    def __init__(self, pipe: Connection, solver_pid: int, solver_gone: int) -> None:
        self._pipe, self._solver_pid, self._solver_gone = pipe, solver_pid, solver_gone
        self._pids: list[int] = []
        self._children: list[psutil.Process] = []
        self._exit_code: int | None = None

    def serve(self) -> None:
        try:
            while self._exit_code is None:
                self._pipe.send(tuple(self._watch(WatchRequest(*self._pipe.recv()))))
        except (EOFError, OSError):
            pass
        finally:
            self._kill_all(except_pid=None)

    def _watch(self, limits: WatchRequest) -> Usage:
        began, cpu_before, peak, pause = time.monotonic(), self._cpu_time(), 0, _MIN_POLL_SECONDS
        is_checking, refunded, command_killed_for = False, 0.0, None
        while True:
            ready = wait([self._pipe, self._solver_gone], pause)
            pause = min(_MAX_POLL_SECONDS, pause * 1.3)
            has_ended = self._solver_gone in ready
            if self._pipe in ready:
                message = self._pipe.recv()
                has_ended, is_checking = has_ended or message is None, message == CHECKING
                refunded += 0.0 if is_checking else message or 0.0
            seconds, resident = time.monotonic() - began - refunded, self._memory(limits)
            peak = max(peak, resident)
            is_late = seconds > limits.seconds and not (has_ended or is_checking)
            killed_for = "out_of_memory" if resident > limits.memory_bytes else "timeout" if is_late else None
            if (
                killed_for
                and not limits.counts_solver_process
                and seconds < limits.seconds + _LAST_PLAN_SECONDS
            ):
                # Only a command that still runs has passed a limit. Its last plan is yet to be handed over.
                if self._kill_all(except_pid=self._solver_pid):
                    command_killed_for = command_killed_for or killed_for
                killed_for = None
            cpu_time = self._cpu_time() - cpu_before if has_ended or killed_for else 0.0
            self._reap()
            if killed_for or has_ended or self._exit_code is not None:
                lives_on = not (killed_for or self._solver_gone in ready or self._exit_code is not None)
                self._kill_all(except_pid=self._solver_pid if lives_on else None)
                killed_for = command_killed_for or killed_for
                return Usage(seconds, max(cpu_time, 0.0), peak, killed_for, self._exit_code)

    def _descendants(self) -> list[psutil.Process]:
        pids = psutil.pids()
        if pids != self._pids:  # listing is cheap; reading every process's parent is not
            self._pids, self._children = pids, psutil.Process().children(recursive=True)
        return self._children

    def _memory(self, limits: WatchRequest) -> int:
        counted = [
            each
            for each in self._descendants()
            if limits.counts_solver_process or each.pid != self._solver_pid
        ]
        resident = 0
        for process in counted:
            with suppress(psutil.Error):
                resident += process.memory_info().rss
        if resident > limits.memory_bytes and len(counted) > 1 and sys.platform == "linux":
            # Forked processes share pages, which the quick sum counts twice.
            resident = 0
            for process in counted:
                with suppress(psutil.Error):
                    resident += process.memory_full_info().pss
        return resident

    def _cpu_time(self) -> float:
        seconds = sum(os.times()[2:4])
        for process in self._descendants():
            with suppress(psutil.Error):
                seconds += sum(process.cpu_times()[:4])
        return seconds

    def _kill_all(self, except_pid: int | None) -> bool:
        """Again and again, since a dying process may just have started another. Returns whether any lived."""
        any_lived = False
        while True:
            self._reap()
            alive = [each for each in self._descendants() if each.pid != except_pid and _is_alive(each)]
            if not alive and (except_pid is not None or self._exit_code is not None):
                return any_lived
            any_lived = True
            for process in alive:
                with suppress(psutil.Error):
                    process.kill()
            time.sleep(0.002)

    def _reap(self) -> None:
        with suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] == self._solver_pid:
                    self._exit_code = os.waitstatus_to_exitcode(ended[1])


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)


def main(watchdog_fd: int, solver_fd: int, scratch: str) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    if watchdog_pid := os.fork():
        os.close(watchdog_fd)
        os.close(solver_fd)
        os.waitpid(watchdog_pid, 0)
        return
    os.setpgid(0, 0)
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)  # orphans come to us, so that none can slip away
    solver_gone, solver_alive = os.pipe()
    if solver_pid := os.fork():
        os.close(solver_fd)
        os.close(solver_alive)
        Watchdog(Connection(watchdog_fd), solver_pid, solver_gone).serve()
        shutil.rmtree(scratch, ignore_errors=True)
        return
    os.close(watchdog_fd)
    os.setpgid(0, 0)
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    os.set_inheritable(solver_fd, False)

    from bellbench.supervision.solver_process import serve

    serve(Connection(solver_fd), scratch)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
    os._exit(0)
