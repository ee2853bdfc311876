"""The second stage as a solver of its own, for the plan of any other."""

from typing import Annotated, ClassVar

from pydantic import Field

from bellbench_solvers.core.fields import Amount
from bellbench_solvers.core.run import Run
from bellbench_solvers.scheduling.algorithms.matching import match
from bellbench_solvers.scheduling.algorithms.planner import SchedulingSolver
from bellbench_solvers.scheduling.algorithms.plans import write_plan
from bellbench_solvers.scheduling.algorithms.second_stage import GOALS, SecondStage
from bellbench_solvers.scheduling.algorithms.task import Task
from bellbench_solvers.scheduling.algorithms.today import fault_of_today
from bellbench_solvers.scheduling.model.instance import SchedulingInstance

_Weight = Annotated[Amount, Field(le=1e6)]


class Timetable(SchedulingSolver):
    """Keeps the buses of the plan that it starts from, or else of today's, and chooses the best times."""

    name: ClassVar[str] = "timetable"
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
        task = Task(instance, run, second_stage=True)
        network, given = task.network, task.best
        stage = SecondStage(network, given, task.earliest, task.latest)
        weights = {goal: getattr(self, goal) for goal in GOALS}
        chosen = stage.best(weights, self.bells_first, task.has_time) if task.has_time(0.25) else given
        run.offer(write_plan(network, chosen))
        table = {"before": stage.goals(given.times), "after": stage.goals(chosen.times)}
        if task.has_time() and fault_of_today(network) is None:
            today = SecondStage(network, match(network, network.today), task.earliest, task.latest)
            table = {"today": today.goals(network.today), **table}
        if self.ranges and stage.is_exact:
            table |= _ranges(stage, task)
        run.note(**{f"{goal}_{column}": value for column in table for goal, value in table[column].items()})
        for goal in GOALS:
            run.say(
                f"{goal}: {', '.join(f'{name} {row[goal]}' for name, row in table.items() if goal in row)}."
            )


def _ranges(stage: SecondStage, task: Task) -> dict[str, dict[str, int]]:
    """Table 7 of the paper: each goal alone, in both directions, as far as there is time."""
    found: dict[str, dict[str, int]] = {"least": {}, "most": {}}
    for goal in GOALS:
        for column, sign in (("least", 1), ("most", -1)):
            if task.has_time():
                found[column][goal] = stage.goals(stage.best({goal: sign}, False, task.has_time).times)[goal]
    return found
