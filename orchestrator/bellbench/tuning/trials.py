"""Has candidates run by the campaign's actors, and scores them against the default."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from bellbench.analysis.stats import advantages
from bellbench.campaign.cases import Case
from bellbench.campaign.grid import Cell, Grid
from bellbench.campaign.variants import Variant
from bellbench.cluster.session import Session
from bellbench.driver import ProgressListener, run_session
from bellbench_solvers.core.arrays import Floats

if TYPE_CHECKING:
    from bellbench.cluster.pool import Pool

# Of objective, buses and minutes: the last two are there to break ties.
GOAL_WEIGHTS = np.array([1, 1e-4, 1e-4])


class Trials:
    def __init__(
        self,
        grid: Grid,
        default: Variant,
        session: Session,
        pool: Callable[[], "Pool"],
        listener: ProgressListener,
    ) -> None:
        self._default, self._session, self._pool, self._watcher = default, session, pool, listener
        self._seeds: dict[Case, list[int]] = defaultdict(list)
        for cell in grid.cells:
            if cell.variant is default:
                self._seeds[cell.case].append(cell.seed)
        self._goals: dict[str, list[float]] = {}  # by run
        self._read_goals()

    def cells(self, variant: Variant, cases: Sequence[Case]) -> Iterator[Cell]:
        return (Cell.of(case, variant, seed) for case in cases for seed in self._seeds[case])

    def run(self, variants: Sequence[Variant], cases: Sequence[Case]) -> None:
        """Does the runs that have no row."""
        cells = {cell.id: cell for variant in variants for cell in self.cells(variant, cases)}
        self._session.add(cell for cell in cells.values() if cell.id not in self._goals)
        if len(self._session.backlog):
            run_session(self._session, self._pool(), self._watcher)
            self._read_goals()

    def score(self, variants: Sequence[Variant], cases: Sequence[Case]) -> list[float]:
        self.run(variants, cases)
        theirs = self._means(self._default, cases)
        scores = (advantages(self._means(variant, cases), theirs) @ GOAL_WEIGHTS for variant in variants)
        return [float(each.mean()) for each in scores]

    def _means(self, variant: Variant, cases: Sequence[Case]) -> Floats:
        """Instances by goals, with seeds averaged."""
        goals = ([self._goals[cell.id] for cell in self.cells(variant, [case])] for case in cases)
        return np.array([np.mean(each, axis=0) for each in goals])

    def _read_goals(self) -> None:
        runs = self._session.writer.folder.runs(superseded=True)
        goals = np.column_stack([runs[name].to_numpy() for name in ("objective", "buses", "minutes")])
        goals = np.where(np.isnan(goals), np.inf, goals)
        self._goals = dict(zip(runs["run_id"].to_pylist(), goals.tolist(), strict=True))
