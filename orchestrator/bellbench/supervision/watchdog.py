"""The parent of a solver process. It enforces the limits, and leaves no process behind.

    supervisor ── launcher ── keeper ── solver process ── whatever the solver starts

The keeper kills all below it when its line to the supervisor closes, which also happens when the supervisor
is killed. Ray kills the direct children of a worker that exits; the launcher takes that blow for the keeper.
"""

import ctypes
import os
import shutil
import signal
import sys
import time
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import NamedTuple

import psutil

_SET_PARENT_DEATH_SIGNAL, _SET_CHILD_SUBREAPER = 1, 36
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.004, 0.04


class Watch(NamedTuple):
    """From the supervisor: a run begins. Anything else from it means that the run has ended."""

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


class Keeper:
    def __init__(self, line: Connection, solver_pid: int, solver_gone: int) -> None:
        self._line, self._solver_pid, self._solver_gone = line, solver_pid, solver_gone
        self._pids: list[int] = []
        self._below: list[psutil.Process] = []
        self._exit_code: int | None = None

    def serve(self) -> None:
        try:
            while self._exit_code is None:
                self._line.send(tuple(self._watch(Watch(*self._line.recv()))))
        except (EOFError, OSError):
            pass
        finally:
            self._kill_all(spare=None)

    def _watch(self, watch: Watch) -> Usage:
        began, cpu_before, peak, pause = time.monotonic(), self._cpu_time(), 0, _SHORTEST_PAUSE
        while True:
            ready = wait([self._line, self._solver_gone], pause)
            pause = min(_LONGEST_PAUSE, pause * 1.3)
            seconds, held = time.monotonic() - began, self._memory(watch)
            peak = max(peak, held)
            killed_for = "out_of_memory" if held > watch.memory_bytes else None
            killed_for = killed_for or ("timeout" if seconds > watch.seconds and not ready else None)
            cpu_time = self._cpu_time() - cpu_before if ready or killed_for else 0.0
            self._reap()
            if killed_for or self._solver_gone in ready or self._exit_code is not None:
                self._kill_all(spare=None)
                return Usage(seconds, max(cpu_time, 0.0), peak, killed_for, self._exit_code)
            if ready:
                self._line.recv()
                self._kill_all(spare=self._solver_pid)
                return Usage(seconds, cpu_time, peak, None, self._exit_code)

    def _descendants(self) -> list[psutil.Process]:
        pids = psutil.pids()
        if pids != self._pids:  # listing is cheap; reading every process's parent is not
            self._pids, self._below = pids, psutil.Process().children(recursive=True)
        return self._below

    def _memory(self, watch: Watch) -> int:
        counted = [
            each
            for each in self._descendants()
            if watch.counts_solver_process or each.pid != self._solver_pid
        ]
        held = 0
        for process in counted:
            with suppress(psutil.Error):
                held += process.memory_info().rss
        if held > watch.memory_bytes and len(counted) > 1 and sys.platform == "linux":
            # Forked processes share pages, which the quick sum counts twice.
            held = 0
            for process in counted:
                with suppress(psutil.Error):
                    held += process.memory_full_info().pss
        return held

    def _cpu_time(self) -> float:
        seconds = sum(os.times()[2:4])
        for process in self._descendants():
            with suppress(psutil.Error):
                seconds += sum(process.cpu_times()[:4])
        return seconds

    def _kill_all(self, spare: int | None) -> None:
        """Again and again, since a dying process may just have started another."""
        while True:
            self._reap()
            alive = [each for each in self._descendants() if each.pid != spare and _is_alive(each)]
            if not alive and (spare is not None or self._exit_code is not None):
                return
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


def _process_control(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)


def main(keeper_line: int, solver_line: int, scratch: str) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    if keeper_pid := os.fork():
        os.close(keeper_line)
        os.close(solver_line)
        os.waitpid(keeper_pid, 0)
        return
    os.setpgid(0, 0)
    _process_control(_SET_CHILD_SUBREAPER, 1)  # orphans come to us, so that none can slip away
    solver_gone, solver_alive = os.pipe()
    if solver_pid := os.fork():
        os.close(solver_line)
        os.close(solver_alive)
        Keeper(Connection(keeper_line), solver_pid, solver_gone).serve()
        shutil.rmtree(scratch, ignore_errors=True)
        return
    os.close(keeper_line)
    os.setpgid(0, 0)
    _process_control(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    os.set_inheritable(solver_line, False)

    from bellbench.supervision.solver_process import serve

    serve(Connection(solver_line), scratch)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
    os._exit(0)
