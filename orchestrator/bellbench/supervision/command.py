"""Runs a program in any language as a solver."""

import re
import signal
import stat
import subprocess
import threading
import time
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bellbench.campaign.axes import as_text
from bellbench.campaign.programs import Program, unpack_program
from bellbench.supervision.job import Job, RunFailed
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.files import json_bytes
from bellbench_solvers.core.model.plan_size import too_large
from bellbench_solvers.core.reading.json_file import parse_json
from bellbench_solvers.core.run import Event, Listener

POLL_SECONDS = 0.05


class Command:
    def __init__(self, program: Program, job: Job, packed_instance: bytes, scratch: Path) -> None:
        instance, start, self._plan = (scratch / f"{name}.json" for name in ("instance", "start", "plan"))
        instance.write_bytes(zlib.decompress(packed_instance))
        start.write_bytes(json_bytes(job.start))
        self._plan.unlink(missing_ok=True)
        values: dict[str, Any] = {
            "instance": str(instance),
            "plan": str(self._plan),
            "start": str(start) if job.start else "",
            "seed": job.seed,
            "time": job.limits.seconds,
            "iterations": job.limits.iterations or 0,
            "threads": job.limits.threads,
            **job.params,
        }
        self._words = [_filled(word, values) for word in program.command]
        self._folder = _folder_for(program, scratch)
        self._seen: tuple[int, int, int] | None = None
        self._offered: Any = object()
        self._began = time.perf_counter()
        self._ended: float | None = None

    def elapsed(self) -> float:
        """The command's clock stops when it exits, however long its plans then take to check."""
        return (self._ended or time.perf_counter()) - self._began

    def solve(self, send: Listener, max_plan_bytes: int) -> None:
        self._began = time.perf_counter()
        try:
            process = subprocess.Popen(self._words, cwd=self._folder, stdin=subprocess.DEVNULL)
        except OSError as error:
            raise RunFailed(f"The command {self._words[0]} did not start: {error.strerror}.") from None
        # In a thread: Popen.wait with a timeout polls, which blurs runtime.
        waiter = threading.Thread(target=self._wait_for, args=[process])
        waiter.start()
        while waiter.is_alive():
            waiter.join(POLL_SECONDS)
            self._offer_if_new(send, max_plan_bytes)
        self._seen = None
        unreadable = self._offer_if_new(send, max_plan_bytes)
        if process.returncode:
            raise RunFailed(f"The command {describe_exit(process.returncode)}.")
        if unreadable:
            raise RunFailed(unreadable, "invalid")
        if not self._plan.exists():
            send(Event("message", self.elapsed(), "The command wrote no plan."))

    def _wait_for(self, process: subprocess.Popen[bytes]) -> None:
        process.wait()
        self._ended = time.perf_counter()

    def _offer_if_new(self, send: Listener, max_bytes: int) -> str | None:
        """Returns why the file cannot be read. While the command runs, it may just be half written."""
        try:
            status = self._plan.stat()
            stamp = (status.st_mtime_ns, status.st_size, status.st_ino)
            if stamp == self._seen:
                return None
            if not stat.S_ISREG(status.st_mode):
                return "The plan file is not an ordinary file."
            self._seen = stamp
            with self._plan.open("rb") as file:
                content = file.read(max_bytes + 1)
            if len(content) > max_bytes:
                raise RunFailed(too_large(max_bytes), "invalid")
            plan = parse_json(content, "The plan file")
        except FileNotFoundError:
            return None
        except (InputError, OSError) as error:
            return str(error).replace(str(self._plan), "the plan file")
        if plan != self._offered:
            self._offered = plan
            send(Event("plan", self.elapsed(), plan))
        return None


def describe_exit(exit_code: int) -> str:
    if exit_code >= 0:
        return f"ended with exit status {exit_code}"
    name = signal.Signals(-exit_code).name if -exit_code in set(signal.Signals) else f"signal {-exit_code}"
    return f"was ended by {name} ({signal.strsignal(-exit_code)})"


def _filled(word: str, values: Mapping[str, Any]) -> str:
    names = "|".join(map(re.escape, values))
    return re.sub(rf"\{{({names})\}}", lambda found: as_text(values[found[1]]), word)


def _folder_for(program: Program, scratch: Path) -> Path:
    """The campaign's own folder if this machine has it, unchanged; else a copy of the program's files."""
    home = Path(program.folder)
    try:
        if home.is_dir() and all(
            (home / name).read_bytes() == content for name, content in program.files.items()
        ):
            return home
    except OSError:
        pass
    copy = scratch / "program"
    unpack_program(program, copy)
    return copy
