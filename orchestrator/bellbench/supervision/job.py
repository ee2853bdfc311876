"""What travels to a worker for one run."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from bellbench.campaign.spec import Limits
from bellbench_solvers.core import registry
from bellbench_solvers.core.model.instance import Instance

MIN_GRACE_SECONDS = 2.0
GRACE_SHARE = 0.05


@dataclass(frozen=True)
class Job:
    problem: str
    params: Mapping[str, Any]
    seed: int
    limits: Limits
    start: Mapping[str, Any] | None = None


class RunFailed(Exception):
    """Ends a run with a status and a cause, and without a traceback."""

    def __init__(self, cause: str, status: str = "crashed") -> None:
        super().__init__(cause)
        self.status = status


def deadline(limits: Limits) -> float:
    """Seconds after which a solver is killed."""
    return limits.seconds + max(MIN_GRACE_SECONDS, GRACE_SHARE * limits.seconds)


@lru_cache(maxsize=2)
def unpack_instance(packed: bytes) -> Instance:
    """The driver has validated it as a whole and given its warnings."""
    document = json.loads(zlib.decompress(packed))
    return registry.problem(document["problem"]).instance_type.model_validate(document)
