"""Spaces out work that is repeated while a campaign runs, and whose cost grows with the folder."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Pace:
    def __init__(self, share: float, min_seconds: float = 0.0, max_seconds: float = math.inf) -> None:
        """The work takes `share` of the time, with so many seconds from one start to the next."""
        self._share, self._min_seconds, self._max_seconds = share, min_seconds, max_seconds
        self._next_start = 0.0

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next_start

    @contextmanager
    def working(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        spent = time.monotonic() - began
        seconds = min(max(spent / self._share, self._min_seconds), self._max_seconds)
        self._next_start = began + max(seconds, 2 * spent)  # other work always gets its turn
