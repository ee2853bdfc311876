"""Optuna's TPE sampler proposes candidates, and successive halving drops the poor ones early.

A candidate runs on a few training instances, then on twice as many, up to all: these counts are the rungs.
At each rung it goes on only if it is in the better half of the candidates that have reached that rung.

Nothing of the search is stored. It depends on its seed and the runs' results alone, so a second start
retraces it through the rows that exist, and goes on where they end.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import optuna
from optuna.trial import TrialState

from bellbench.analysis.formatting import percent
from bellbench.campaign.cases import Case
from bellbench.campaign.spec import Tuning
from bellbench.campaign.variants import Variant
from bellbench.tuning.space import Space
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.words import counted

# For each variant, its mean advantage over the default on these instances.
Scorer = Callable[[Sequence[Variant], Sequence[Case]], list[float]]
MIN_FIRST_RUNG = 2
MAX_HALVINGS = 3
_MIN_SHOWN = 0.0001


@dataclass
class Candidate:
    trial: optuna.Trial
    params: dict[str, Any]
    variant: Variant
    advantage: float = 0.0


class Search:
    def __init__(self, space: Space, tuning: Tuning, score: Scorer, notify: Callable[[str], None]) -> None:
        self._space, self._tuning, self._score, self._notify = space, tuning, score, notify
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._study = optuna.create_study(
            study_name="bellbench",
            direction="maximize",
            sampler=optuna.samplers.TPESampler(seed=tuning.seed),
            pruner=optuna.pruners.SuccessiveHalvingPruner(min_resource=1, reduction_factor=2),
        )

    def best(self, training: Sequence[Case]) -> Candidate | None:
        """The best of those that ran on all of `training`, if it beats the default there."""
        finished: list[Candidate] = []
        for asked in range(0, self._tuning.trials, self._tuning.at_once):
            alive = self._proposed(min(self._tuning.at_once, self._tuning.trials - asked))
            for rung, count in enumerate(rungs(len(training))):
                advantages = self._score([each.variant for each in alive], training[:count])
                for candidate, advantage in zip(alive, advantages, strict=True):
                    candidate.advantage = advantage
                    candidate.trial.report(advantage, 2**rung)
                alive = [each for each in alive if self._survives(each, count, count == len(training))]
            finished += alive
        better = [candidate for candidate in finished if candidate.advantage > 0]
        return max(better, key=lambda candidate: candidate.advantage, default=None)

    def _proposed(self, count: int) -> list[Candidate]:
        candidates = []
        for _ in range(count):
            params = self._space.propose(trial := self._study.ask())
            try:
                candidates.append(Candidate(trial, params, self._space.candidate(params)))
            except InputError as error:
                self._study.tell(trial, state=TrialState.PRUNED)
                self._notify(f"{trial.number + 1}/{self._tuning.trials} refused: {error.faults[0]}")
        return candidates

    def _survives(self, candidate: Candidate, instances: int, is_last: bool) -> bool:
        trial, advantage = candidate.trial, candidate.advantage
        if is_last:
            self._study.tell(trial, advantage)
        elif trial.should_prune():
            self._study.tell(trial, state=TrialState.PRUNED)
        else:
            return True
        standing = f"{percent(abs(advantage))} {'better' if advantage > 0 else 'worse'}"
        standing = standing if abs(advantage) >= _MIN_SHOWN else "about level"
        result = f"{standing} on {counted(instances, 'instance')}{', dropped' * (not is_last)}"
        self._notify(f"{trial.number + 1}/{self._tuning.trials} {candidate.variant.label}: {result}")
        return is_last


def rungs(instances: int) -> list[int]:
    """How many instances a candidate has run on each time that it may be dropped, and at the end."""
    halves = (instances >> times for times in range(MAX_HALVINGS, 0, -1))
    return [*(count for count in halves if count >= MIN_FIRST_RUNG), instances]
