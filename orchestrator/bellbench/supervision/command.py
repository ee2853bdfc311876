"""Runs a program in any language as a solver."""

import re
import signal
import subprocess
import threading
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bellbench.campaign.axes import as_text
from bellbench.campaign.programs import Program, unpack_program
from bellbench.supervision.job import Job
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.files import json_bytes
from bellbench_solvers.core.reading.json_file import read_json
from bellbench_solvers.core.run import Run

POLL_SECONDS = 0.05


class CommandFailed(Exception):
    def __init__(self, cause: str, status: str = "crashed") -> None:
        super().__init__(cause)
        self.status = status


class Command:
    def __init__(self, program: Program, job: Job, packed_instance: bytes, scratch: Path) -> None:
        instance, start, self._plan = (scratch / f"{name}.json" for name in ("instance", "start", "plan"))
        instance.write_bytes(zlib.decompress(packed_instance))
        start.write_bytes(json_bytes(job.start))
        self._plan.unlink(missing_ok=True)
        values: dict[str, Any] = {
            **job.params,
            "instance": str(instance),
            "plan": str(self._plan),
            "start": str(start) if job.start else "",
            "seed": job.seed,
            "time": job.limits.seconds,
            "iterations": job.limits.iterations or 0,
            "threads": job.limits.threads,
        }
        self._words = [_filled(word, values) for word in program.command]
        self._folder = _folder_for(program, scratch)
        self._seen: tuple[int, int, int] | None = None
        self._offered: Any = object()

    def solve(self, run: Run) -> None:
        try:
            process = subprocess.Popen(self._words, cwd=self._folder, stdin=subprocess.DEVNULL)
        except OSError as error:
            raise CommandFailed(f"The command {self._words[0]} did not start: {error.strerror}.") from None
        waiter = threading.Thread(target=process.wait)  # Popen.wait with a timeout polls, which blurs runtime
        waiter.start()
        while waiter.is_alive():
            waiter.join(POLL_SECONDS)
            self._offer_if_new(run)
        self._seen = None
        unreadable = self._offer_if_new(run)
        if process.returncode:
            raise CommandFailed(f"The command {describe_exit(process.returncode)}.")
        if unreadable:
            raise CommandFailed(unreadable, "invalid")
        if not self._plan.exists():
            run.say("The command wrote no plan.")

    def _offer_if_new(self, run: Run) -> str | None:
        """Returns why the file cannot be read. While the command runs, it may just be half written."""
        try:
            status = self._plan.stat()
        except FileNotFoundError:
            return None
        stamp = (status.st_mtime_ns, status.st_size, status.st_ino)
        if stamp != self._seen:
            self._seen = stamp
            try:
                plan = read_json(self._plan)
            except InputError as error:
                return str(error).replace(str(self._plan), "The plan file")
            if plan != self._offered:
                self._offered = plan
                run.offer(plan)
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
