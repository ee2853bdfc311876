"""The nodes of a Ray cluster that may be given runs: those alive, with CPUs and with our version."""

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
    def __init__(self, is_local: bool, notify: Callable[[str], None]) -> None:
        self.cpus: dict[str, int] = {}  # of the accepted nodes, by id
        self.refusals: dict[str, str] = {}  # of the refused ones
        self._is_local, self._notify = is_local, notify
        self._alive: dict[str, dict[str, Any]] = {}
        self._version_checks: dict[Any, str] = {}
        self._listed_at = -math.inf
        self.refresh()

    @property
    def max_cpus(self) -> int:
        return max(self.cpus.values(), default=0)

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
        if pending := list(self._version_checks):
            for ref in ray.wait(pending, num_returns=len(pending), timeout=0)[0]:
                self._check_version(self._version_checks.pop(ref), ref)

    def _list(self) -> None:
        working = (node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU", 0) >= 1)
        self._alive = {node["NodeID"]: node for node in working}
        self.cpus = {node: cpus for node, cpus in self.cpus.items() if node in self._alive}
        self.refusals = {node: why for node, why in self.refusals.items() if node in self._alive}
        for node in self._alive.keys() - {*self.cpus, *self.refusals, *self._version_checks.values()}:
            if self._is_local:
                self._accept(node)
            else:
                self._version_checks[_ask_version(node)] = node

    def _check_version(self, node: str, ref: Any) -> None:
        if node not in self._alive:
            return
        try:
            version = ray.get(ref)
        except RayError:  # it is asked again, if it lives
            return
        if version == __version__:
            self._accept(node)
            return
        about = self._alive[node]
        name = f"{about['NodeManagerHostname']} at {about['NodeManagerAddress']}"
        theirs = f"bellbench {version}" if version else "no bellbench"
        self.refusals[node] = f"The worker {name} is refused: it has {theirs}, and this is {__version__}."
        self._notify(self.refusals[node])

    def _accept(self, node: str) -> None:
        self.cpus[node] = int(self._alive[node]["Resources"]["CPU"])


def _ask_version(node: str) -> Any:
    def installed_version() -> str | None:  # nested, so that it travels whole and needs nothing of ours
        try:
            import bellbench
        except ImportError:
            return None
        return getattr(bellbench, "__version__", None)

    return ray.remote(num_cpus=0, label_selector={_NODE_ID: node})(installed_version).remote()
