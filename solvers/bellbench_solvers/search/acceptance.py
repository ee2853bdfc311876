"""The acceptance rules: which changes for the worse a search keeps.

Each rule is a threshold on the rise in cost. It is known before the change is made, so that a repair can give
up early, and it is never negative. All rules take their scale from `cooling`.

- Simulated annealing accepts a rise of d with probability exp(−d / temperature).
- Record-to-record travel (Dueck, 1993) accepts a cost within a deviation of the lowest so far.
- Late acceptance (Burke and Bykov, 2017) accepts a cost no higher than that of some steps ago.
"""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

from bellbench_solvers.core.arrays import Floats, Records
from bellbench_solvers.core.kernels import kernel
from bellbench_solvers.search.rng import Rng, uniform

Rule = Literal["annealing", "record_to_record", "late_acceptance", "improving"]
_ANNEALING, _RECORD_TO_RECORD, _LATE_ACCEPTANCE, _IMPROVING = range(len(get_args(Rule)))

_MAX_HISTORY = 2**20

_STATUS = np.dtype(
    [
        *((name, "i8") for name in ("rule", "steps", "delay")),  # steps since the restart, and to look back
        *((name, "f8") for name in ("temperature", "deviation", "headroom")),
        ("reference", "f8"),  # the record, or what stands for the costs before the restart
    ]
)


class Acceptance(NamedTuple):
    status: Records  # one record
    history: Floats  # a ring of the latest costs


def new_acceptance(rule: Rule) -> Acceptance:
    status = np.zeros(1, _STATUS)
    status["rule"], status["delay"] = get_args(Rule).index(rule), 1
    return Acceptance(status, np.zeros(_MAX_HISTORY if rule == "late_acceptance" else 1))


@kernel(inline=True)
def forget_costs(acceptance: Acceptance) -> None:
    """For when the search goes on from another solution, or with another measure of cost."""
    acceptance.status[0]["steps"] = 0


@kernel(inline=True)
def threshold(acceptance: Acceptance, rng: Rng, cost: float, heat: float) -> float:
    """By how much the next change may raise the present `cost`. `heat` warms annealing for this step."""
    status, history = acceptance.status[0], acceptance.history
    if status["rule"] == _ANNEALING:
        return -status["temperature"] * heat * math.log(1.0 - uniform(rng))
    step, limit = status["steps"], cost
    status["steps"] += 1
    if status["rule"] == _RECORD_TO_RECORD:
        status["reference"] = min(status["reference"], cost) if step else cost
        limit = status["reference"] + status["deviation"]
    elif status["rule"] == _LATE_ACCEPTANCE:
        if step == 0:  # without headroom, a search that begins at a local optimum could never leave it
            status["reference"] = cost + status["headroom"]
        earlier = step - status["delay"]
        limit = history[earlier % len(history)] if earlier >= 0 else status["reference"]
        history[step % len(history)] = cost
    return max(0.0, limit - cost)
