"""The second stage as a solver of its own, for the plan of any other."""

from typing import Annotated, ClassVar

from pydantic import Field

from bellbench_solvers.core.model.fields import Amount
from bellbench_solvers.core.run import Run
from bellbench_solvers.scheduling.algorithms.base import SchedulingSolver
from bellbench_solvers.scheduling.algorithms.data import violation_today
from bellbench_solvers.scheduling.algorithms.incumbent import Incumbent
from bellbench_solvers.scheduling.algorithms.matching import match
from bellbench_solvers.scheduling.algorithms.plans import offer_or_explain
from bellbench_solvers.scheduling.algorithms.second_stage import GOALS, SecondStage
from bellbench_solvers.scheduling.model.instance import SchedulingInstance

_Weight = Annotated[Amount, Field(le=1e6)]


class Timetable(SchedulingSolver):
    """Keeps the buses of the plan that it starts from, or else of today's, and chooses the best times."""

    name: ClassVar[str] = "timetable"
    version: ClassVar[int] = 2
    takes_start: ClassVar[bool] = True

    f3: _Weight = 0.2
    """The weight of a minute that a bus stands."""
    f4: _Weight = 0.2
    """The weight of a minute that a pupil waits at school."""
    f5: _Weight = 0.2
    """The weight of a minute that a pupil waits at a transfer."""
    f6: _Weight = 0.2
    """The weight of a minute that a bell moves."""
    f7: _Weight = 0.2
    """The weight of a minute that a trip moves."""
    bells_first: bool = True
    """Whether bells move as little as they can before the weights count. False gives the paper's sum."""
    ranges: bool = True
    """Whether to find each goal's least and greatest value as well, which takes ten more cuts."""

    def solve(self, instance: SchedulingInstance, run: Run) -> None:
        incumbent = Incumbent(instance, run, second_stage=True)
        data, given = incumbent.data, incumbent.best
        stage = SecondStage(data, given, incumbent.earliest, incumbent.latest)
        weights = {goal: getattr(self, goal) for goal in GOALS}
        has_time = incumbent.has_time
        chosen = stage.best(weights, self.bells_first, has_time) if has_time(0.25) else given
        offer_or_explain(data, chosen, run)
        if not incumbent.has_plan:
            return
        table = {"before": stage.goals(given.times), "after": stage.goals(chosen.times)}
        if has_time() and violation_today(data) is None:
            today = SecondStage(data, match(data, data.today), incumbent.earliest, incumbent.latest)
            table = {"today": today.goals(data.today), **table}
        if self.ranges and stage.is_exact:
            table |= _ranges(stage, incumbent)
        run.note(**{f"{goal}_{column}": value for column in table for goal, value in table[column].items()})
        for goal in GOALS:
            run.say(
                f"{goal}: {', '.join(f'{name} {row[goal]}' for name, row in table.items() if goal in row)}."
            )


def _ranges(stage: SecondStage, incumbent: Incumbent) -> dict[str, dict[str, int]]:
    """Table 7 of the paper: each goal alone, in both directions, as far as there is time."""
    found: dict[str, dict[str, int]] = {"least": {}, "most": {}}
    for goal in GOALS:
        for column, sign in (("least", 1), ("most", -1)):
            if incumbent.has_time():
                extreme = stage.best({goal: sign}, False, incumbent.has_time)
                found[column][goal] = stage.goals(extreme.times)[goal]
    return found
