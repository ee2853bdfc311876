"""The nodes of a Ray cluster that may be given runs: those alive, with cores and with our version."""

import math
import time
from collections.abc import Callable
from typing import Any

import ray
from ray.exceptions import RayError

from bellbench import __version__

LIST_EVERY_SECONDS = 1.0
_NODE_ID = "ray.io/node-id"


class Nodes:
    def __init__(self, is_local: bool, tell: Callable[[str], None]) -> None:
        self.cores: dict[str, int] = {}  # of the accepted nodes, by id
        self.refusals: dict[str, str] = {}  # of the refused ones
        self._is_local, self._tell = is_local, tell
        self._alive: dict[str, dict[str, Any]] = {}
        self._questions: dict[Any, str] = {}
        self._listed_at = -math.inf
        self.refresh()

    @property
    def widest(self) -> int:
        return max(self.cores.values(), default=0)

    @property
    def all_refused(self) -> bool:
        return bool(self.refusals) and len(self.refusals) == len(self._alive)

    def selector(self) -> dict[str, str]:
        """Keeps Ray from placing an actor on a refused node."""
        return {_NODE_ID: f"!in({','.join(self.refusals)})"} if self.refusals else {}

    def refresh(self) -> None:
        if time.monotonic() - self._listed_at > LIST_EVERY_SECONDS:
            self._list()
            self._listed_at = time.monotonic()
        if self._questions:
            for answer in ray.wait(list(self._questions), num_returns=len(self._questions), timeout=0)[0]:
                self._judge(self._questions.pop(answer), answer)

    def _list(self) -> None:
        working = (node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU", 0) >= 1)
        self._alive = {node["NodeID"]: node for node in working}
        self.cores = {node: cores for node, cores in self.cores.items() if node in self._alive}
        self.refusals = {node: why for node, why in self.refusals.items() if node in self._alive}
        for node in self._alive.keys() - {*self.cores, *self.refusals, *self._questions.values()}:
            if self._is_local:
                self._accept(node)
            else:
                self._questions[_ask_version(node)] = node

    def _judge(self, node: str, answer: Any) -> None:
        if node not in self._alive:
            return
        try:
            version = ray.get(answer)
        except RayError:  # it is asked again, if it lives
            return
        if version == __version__:
            self._accept(node)
            return
        about = self._alive[node]
        name = f"{about['NodeManagerHostname']} at {about['NodeManagerAddress']}"
        theirs = f"bellbench {version}" if version else "no bellbench"
        self.refusals[node] = f"The worker {name} is refused: it has {theirs}, and this is {__version__}."
        self._tell(self.refusals[node])

    def _accept(self, node: str) -> None:
        self.cores[node] = int(self._alive[node]["Resources"]["CPU"])


def _ask_version(node: str) -> Any:
    def installed_version() -> str | None:  # nested, so that it travels whole and needs nothing of ours
        try:
            import bellbench
        except ImportError:
            return None
        return getattr(bellbench, "__version__", None)

    return ray.remote(num_cpus=0, label_selector={_NODE_ID: node})(installed_version).remote()
