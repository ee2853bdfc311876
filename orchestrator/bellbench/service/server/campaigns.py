"""The service's campaigns: accepts, cancels and resumes them, and takes them up again after a restart."""

import logging
import re
import secrets
import shutil
import threading
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from bellbench.campaign.grid import Grid
from bellbench.service import limits
from bellbench.service.server.admission import admit
from bellbench.service.server.bundle import Bundle
from bellbench.service.server.campaign_thread import CampaignThread
from bellbench.service.server.dispatcher import Dispatcher
from bellbench.service.server.policy import Policy
from bellbench.service.server.submission import INPUT, Stored, Submission, hide_server_paths
from bellbench.service.status import Status
from bellbench_solvers.core.errors import MAX_FAULTS_SHOWN, InputError

ID_BYTES = 6
log = logging.getLogger(__name__)


class Busy(InputError):
    """Too many campaigns are unfinished."""


class WrongState(InputError):
    """The campaign's state does not allow this."""


class Campaigns:
    def __init__(self, root: Path, policy: Policy) -> None:
        self.dispatcher = Dispatcher()
        self._root, self._policy = root.resolve(), policy
        self._folder = self._root / "campaigns"
        self._root_lock = FileLock(self._root / ".lock", thread_local=False)
        self._submissions: dict[str, Submission] = {}
        self._threads: dict[str, CampaignThread] = {}
        self._accepting = threading.Lock()

    def __enter__(self) -> Self:
        self._folder.mkdir(parents=True, exist_ok=True)
        try:
            self._root_lock.acquire(timeout=1)
        except Timeout:
            raise InputError(f"{self._root}: another bellbench is already serving it.") from None
        for path in self._folder.iterdir():
            if re.fullmatch(f"[0-9a-f]{{{2 * ID_BYTES}}}", path.name):
                self._load(path)
        return self

    def __exit__(self, *_: object) -> None:
        threads = list(self._threads.values())
        for thread in threads:
            thread.abandon()
        self.dispatcher.close()
        for thread in threads:
            thread.await_last_row()
        self._root_lock.release()

    def resume_unfinished(self) -> None:
        for status in reversed(self.statuses()):
            if not status.is_over:
                self._begin(self._submissions[status.id])

    def find(self, id: str) -> Submission | None:
        return self._submissions.get(id)

    def statuses(self) -> list[Status]:
        """The newest first."""
        statuses = [submission.status for submission in list(self._submissions.values())]
        return sorted(statuses, key=lambda status: status.submitted_at, reverse=True)

    def submit(self, bundle: Bundle) -> Status:
        self._require_capacity()
        path = self._folder / secrets.token_hex(ID_BYTES)
        path.mkdir()
        with ExitStack() as on_refusal:
            on_refusal.callback(shutil.rmtree, path, ignore_errors=True)
            try:
                campaign = bundle.store(path / INPUT)
                grid = admit(campaign, self._policy)
            except InputError as error:
                raise type(error)(*(hide_server_paths(line, path) for line in error.faults)) from None
            submission = Submission(path, Stored(file=campaign.name, status=_first_status(path, grid)))
            with self._accepting, submission.lock:
                self._require_capacity()
                submission.save()
                on_refusal.pop_all()
                self._submissions[path.name] = submission
                return self._begin(submission, grid)

    def cancel(self, submission: Submission) -> Status:
        """Returns once its runs are stopped, so that no row follows."""
        with submission.lock:
            if (state := submission.status.state) in ("finished", "failed"):
                raise WrongState(f"This campaign has already {state}.")
            if state != "cancelled":
                now = datetime.now(UTC)
                submission.save(state="cancelled", ended_at=now, running=0, seconds_left=None, message=None)
            if thread := self._threads.get(submission.status.id):
                thread.cancel()
        if thread:
            thread.await_last_row()
        return submission.status

    def resume(self, submission: Submission, retry_failed: bool) -> Status:
        with self._accepting, submission.lock:
            if not submission.status.is_over:
                raise WrongState(f"This campaign is {submission.status.state}.")
            self._require_capacity()
            submission.retry_failed = retry_failed
            submission.save(state="queued", ended_at=None, message=None)
            return self._begin(submission)

    def _begin(self, submission: Submission, grid: Grid | None = None) -> Status:
        status = submission.status
        if previous := self._threads.get(status.id):
            previous.abandon()
        thread = self._threads[status.id] = CampaignThread(
            submission, self._policy, self.dispatcher, grid, previous
        )
        thread.start()
        return status

    def _require_capacity(self) -> None:
        if sum(not status.is_over for status in self.statuses()) >= limits.MAX_UNFINISHED:
            raise Busy(f"{limits.MAX_UNFINISHED} campaigns are unfinished, which is the limit. Try later.")

    def _load(self, path: Path) -> None:
        if path.is_dir() and {entry.name for entry in path.iterdir()} <= {INPUT}:
            shutil.rmtree(path)  # the service was killed before it had accepted this
            return
        try:
            submission = self._submissions[path.name] = Submission.load(path)
        except InputError as error:
            log.warning("Left out %s: %s", path.name, error)
            return
        submission.update_status(id=path.name)
        if submission.status.state != "finished":
            with suppress(InputError):  # a damaged file, which a resume will report
                submission.update_status(counts=submission.count_rows())


def _first_status(path: Path, grid: Grid) -> Status:
    return Status(
        id=path.name,
        name=grid.file.campaign.name,
        state="queued",
        planned=len(grid.cells),
        submitted_at=datetime.now(UTC),
        remarks=[hide_server_paths(remark, path) for remark in grid.remarks[:MAX_FAULTS_SHOWN]],
    )
