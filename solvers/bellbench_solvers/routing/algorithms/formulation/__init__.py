"""The constraints that the models of Wang, Shafahi and Haghani share, under the paper's numbers.

The paper plans afternoons, and `ProblemData` is always a morning. So a trip's last stop there is its first
stop here, and the trip or school that follows it there comes before it here.
"""

from typing import Any

from pyscipopt import SCIP_PARAMSETTING


def tune_for_branching(scip: Any) -> None:
    """Trips are interchangeable, so cuts, probing and strong branching cost much and gain little."""
    scip.setPresolve(SCIP_PARAMSETTING.FAST)
    scip.setSeparating(SCIP_PARAMSETTING.OFF)
    scip.setParam("branching/pscost/priority", 100_000)
