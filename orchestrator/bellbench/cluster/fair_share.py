"""Which campaign gets the next free core."""

from collections import Counter
from collections.abc import Iterable
from weakref import WeakKeyDictionary

from bellbench.cluster.session import Session


class Shares:
    """The campaign that holds the fewest cores goes first. Of equals, the one that has used least core time:
    taking turns instead would let one with long runs crowd out one with short runs."""

    def __init__(self) -> None:
        self._held: Counter[Session] = Counter()
        self._used: WeakKeyDictionary[Session, float] = WeakKeyDictionary()
        self._level = (
            0.0  # what the last one served had used; nobody counts as less, so waiting earns nothing
        )

    def by_need(self, sessions: Iterable[Session]) -> list[Session]:
        return sorted(sessions, key=lambda session: (self._held[session], self._use(session)))

    def take(self, session: Session, cores: int) -> None:
        self._held[session] += cores
        self._level = self._used[session] = self._use(session)

    def give_back(self, session: Session, cores: int, seconds: float) -> None:
        self._held -= Counter({session: cores})
        self._used[session] += cores * seconds

    def _use(self, session: Session) -> float:
        return max(self._used.get(session, 0.0), self._level)
