"""The report and the archive of a campaign's results, made when they are asked for."""

import os
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

from bellbench.report.contents import write_report
from bellbench.results.folder import ResultsFolder
from bellbench.results.parquet_set import parts
from bellbench.service.limits import REPORT_SECONDS
from bellbench.service.server.limited_process import call_with_limits
from bellbench.service.server.submission import Submission, hide_server_paths
from bellbench_solvers.core.errors import InputError


def current_report(submission: Submission) -> bytes:
    folder = submission.results
    with submission.report_lock:
        changed = max(path.stat().st_mtime for path in [folder.manifest_path, *parts(folder.runs_path)])
        if not folder.report_path.exists() or folder.report_path.stat().st_mtime <= changed:
            began = time.time() - 0.02  # files are stamped by a coarser clock
            try:
                call_with_limits("Writing the report", REPORT_SECONDS, partial(write_report, folder))
            except InputError as error:
                raise InputError(hide_server_paths(error, submission.path)) from None
            os.utime(folder.report_path, (began, began))  # rows that came meanwhile may be missing from it
        return folder.report_path.read_bytes()


def packed_results(submission: Submission) -> IO[bytes]:
    """A zip archive, which is gone once it is closed."""
    with suppress(InputError):  # the rows matter more
        current_report(submission)
    packed = tempfile.TemporaryFile(dir=submission.path)  # noqa: SIM115
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in _files_of(submission.results):
            with suppress(FileNotFoundError):  # the plan or log of a run that was just done again
                member = zipfile.ZipInfo.from_file(path, path.relative_to(submission.results.path))
                archive.writestr(member, path.read_bytes(), archive.compression, archive.compresslevel)
    packed.seek(0)
    return packed


def _files_of(folder: ResultsFolder) -> Iterator[Path]:
    """The rows come first, so that each has its files. MLflow's store is rebuilt from them where needed."""
    yield from parts(folder.runs_path)
    for entry in sorted(folder.path.iterdir()):
        if entry != folder.runs_path and not entry.name.startswith((".", "mlflow")):
            found = sorted(entry.rglob("*")) if entry.is_dir() else [entry]
            yield from (path for path in found if path.is_file() and not path.match(".*.tmp"))
