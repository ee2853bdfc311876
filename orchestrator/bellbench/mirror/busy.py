"""Waits for a busy store, for a bounded time.

MLflow's own retries are off, since they also wait minutes for a server that is down, and repeat calls that
may have taken effect. A call is repeated here only when the store has turned it away.
"""

import re
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

MAX_WAIT_SECONDS = 60.0  # for one call
_LONGEST_PAUSE_SECONDS = 8.0
_BUSY_DATABASE = re.compile(
    r"database (table )?is locked|deadlock|lock (wait )?timeout|is starting up"
    r"|too many (clients|connections)",
    re.IGNORECASE,
)
Result = TypeVar("Result")


class StillBusy(Exception):
    pass


class _TurnedAway(Exception):
    def __init__(self, status: int, retry_after: float) -> None:
        super().__init__(f"it answers {status}")
        self.retry_after = retry_after


def notice_busy_answers() -> None:
    """MLflow's errors keep neither the status nor Retry-After, so take them from urllib3. For a process."""
    increment = Retry.increment

    def noticing(retry: Retry, *arguments: Any, **options: Any) -> Retry:
        response = options.get("response")
        if response is None or response.status not in (429, 503):
            return increment(retry, *arguments, **options)
        seconds = None
        with suppress(InvalidHeader):
            seconds = retry.get_retry_after(response)
        response.drain_conn()
        raise _TurnedAway(response.status, seconds or 0)

    Retry.increment = noticing  # type: ignore[method-assign, assignment]


class Patience:
    def __init__(self, while_waiting: Callable[[], None]) -> None:
        self._while_waiting = while_waiting

    def __call__(self, call: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
        give_up, pause = time.monotonic() + MAX_WAIT_SECONDS, 0.25
        while True:
            try:
                return call(*arguments, **options)
            except Exception as error:
                if not (refusal := _busy_cause(error)):
                    raise
                cause, seconds = refusal[0], max(refusal[1], pause)
            if time.monotonic() + seconds > give_up:
                raise StillBusy(f"it is busy for longer than {MAX_WAIT_SECONDS:.0f} s ({cause}).")
            until, pause = time.monotonic() + seconds, min(2 * pause, _LONGEST_PAUSE_SECONDS)
            while (left := until - time.monotonic()) > 0:
                self._while_waiting()
                time.sleep(min(left, 1))


class PatientClient:
    """Makes every call of an MLflow client with patience."""

    def __init__(self, client: object, patiently: Patience) -> None:
        self._client, self._patiently = client, patiently

    def __getattr__(self, name: str) -> Callable[..., Any]:
        method = getattr(self._client, name)
        return lambda *arguments, **options: self._patiently(method, *arguments, **options)


def _busy_cause(error: BaseException | None) -> tuple[str, float] | None:
    while error:
        if isinstance(error, _TurnedAway):
            return str(error), error.retry_after
        if found := _BUSY_DATABASE.search(str(error).partition("[SQL:")[0]):
            return found[0], 0
        error = error.__cause__ or error.__context__
    return None
