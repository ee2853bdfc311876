"""Today's times, with the best buses for them."""

from typing import ClassVar

from bellbench_solvers.core.run import Run
from bellbench_solvers.scheduling.algorithms.arcs import require_depot_roads
from bellbench_solvers.scheduling.algorithms.base import SchedulingSolver
from bellbench_solvers.scheduling.algorithms.data import ProblemData, violation_today
from bellbench_solvers.scheduling.algorithms.matching import match
from bellbench_solvers.scheduling.algorithms.plans import offer_or_explain
from bellbench_solvers.scheduling.algorithms.propagation import limits, propagated_windows
from bellbench_solvers.scheduling.model.instance import SchedulingInstance


class Current(SchedulingSolver):
    """Moves nothing, and matches trips to buses exactly."""

    name: ClassVar[str] = "current"
    version: ClassVar[int] = 2

    def solve(self, instance: SchedulingInstance, run: Run) -> None:
        data = ProblemData(instance)
        require_depot_roads(data, *limits(propagated_windows(data)))
        if fault := violation_today(data):
            run.say(f"Today's times are no valid plan: {fault}. Any other solver may move them.")
        else:
            offer_or_explain(data, match(data, data.today), run)
