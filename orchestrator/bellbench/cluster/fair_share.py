"""Fair-share scheduling: which campaign gets the next free CPU.

The campaign that holds the fewest CPUs goes first, and of equals the one that has used the least CPU time.
Round robin would let long runs crowd out short ones. As in fair queuing, no campaign's usage counts as less
than a virtual time, that of the last one served, so a new or idle campaign builds up no credit.
"""

from collections import Counter
from collections.abc import Iterable
from weakref import WeakKeyDictionary

from bellbench.cluster.session import Session


class FairShare:
    def __init__(self) -> None:
        self._held: Counter[Session] = Counter()
        self._used: WeakKeyDictionary[Session, float] = WeakKeyDictionary()
        self._virtual_time = 0.0

    def by_priority(self, sessions: Iterable[Session]) -> list[Session]:
        return sorted(sessions, key=lambda session: (self._held[session], self._usage(session)))

    def acquire(self, session: Session, cpus: int) -> None:
        self._held[session] += cpus
        self._virtual_time = self._used[session] = self._usage(session)

    def release(self, session: Session, cpus: int, seconds: float) -> None:
        self._held -= Counter({session: cpus})
        self._used[session] += cpus * seconds

    def _usage(self, session: Session) -> float:
        return max(self._used.get(session, 0.0), self._virtual_time)
