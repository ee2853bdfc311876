"""A bound that holds for every plan: the cheapest drives that have seats for all, whatever the times.

This is capacitated multicommodity network design. Pupils with the same school and choice of stops are one
commodity, which flows from those stops to the school. An integer counts how often each hop is driven, and the
flow over a hop must fit that many buses. Lines, waits and penalties for transfers are left out.
"""

from collections import Counter
from itertools import permutations
from typing import Any

from pyscipopt import quicksum

from bellbench_solvers.core.run import Run
from bellbench_solvers.mip import Mip
from bellbench_solvers.transfers.algorithms.data import Hop
from bellbench_solvers.transfers.algorithms.reach import Reach


def riding_pupils(data: Reach, choices: list[dict[int, float]]) -> list[int]:
    """A pupil who can walk to the school's stop may as well: that makes no plan worse."""
    return [
        pupil for pupil, school in enumerate(data.school_of) if data.school_stop[school] not in choices[pupil]
    ]


def useful_hops(data: Reach, school: int, starts: list[int]) -> list[Hop]:
    """The hops on some way from one of the stops that gets to the school in time."""
    goal, drive = data.school_stop[school], data.quickest
    there, onward = drive[starts].min(axis=0), drive[:, goal]
    fits = (there[:, None] + drive + onward[None, :] <= data.longest_ride[school]).tolist()
    return [(i, j) for i, j in permutations(range(len(drive)), 2) if fits[i][j] and i != goal]


def relax(data: Reach, run: Run, seconds: float) -> tuple[float, Counter[Hop]]:
    """Proves its bound to the run. Returns it, and how often the best solution found drives each hop.

    A journey that passes a stop twice has a part that passes none twice, and a flow stands for that part.
    """
    classes = Counter(
        (data.school_of[pupil], tuple(data.choices[pupil])) for pupil in riding_pupils(data, data.choices)
    )
    with Mip(run, seconds) as mip:
        driven, aboard = {}, dict[Hop, list[Any]]()
        for (school, starts), pupils in classes.items():
            sources = {stop: mip.continuous(high=1) for stop in starts}
            mip.require(quicksum(sources.values()) == 1)
            balance = {stop: [source] for stop, source in sources.items()}
            for hop in useful_hops(data, school, list(starts)):
                if hop not in driven:
                    driven[hop] = mip.integer(cost=float(data.quickest[hop]))
                share = mip.continuous(high=1)
                mip.require(share <= driven[hop])
                aboard.setdefault(hop, []).append(pupils * share)
                balance.setdefault(hop[0], []).append(-share)
                balance.setdefault(hop[1], []).append(share)
            for stop, terms in balance.items():
                if stop != data.school_stop[school]:
                    mip.require(quicksum(terms) == 0)
        for hop, terms in aboard.items():
            mip.require(quicksum(terms) <= data.instance.rules.capacity * driven[hop])
        result = mip.solve(on_bound=run.prove_bound, to_bound=_safe_bound)
        value = result.values
        return max(0.0, mip.scip.getDualbound()), +Counter(
            {hop: round(value(times)) for hop, times in driven.items() if value}
        )


def _safe_bound(dual: float) -> float:
    """SCIP has its tolerance."""
    return max(0.0, dual - 1e-6 * max(1.0, dual))
