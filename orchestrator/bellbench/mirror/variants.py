"""An MLflow run for each variant of each problem, with its parameters and its figures in the ranking.

Its metrics change in place. MLflow can neither change a parameter nor remove a metric, so for that the run is
made anew, with people's notes. While rows still arrive, a metric that has gone is NaN instead.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bellbench.analysis.loading import LIMITS, load_results
from bellbench.analysis.problem_analysis import ProblemAnalysis, analyse
from bellbench.campaign.identity import digest
from bellbench.mirror import entries
from bellbench.mirror.experiment import Experiment, MlflowRun
from bellbench.report.table import Table
from bellbench.report.variant_tables import bounds_table, ranking_table
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core.pictures import COLOURS

_ID_TAG, _COLOUR_TAG = "variant_of", "mlflow.runColor"
_SHOWN_CHARS = 18  # of a name, beside the charts
_RENAMED = {"gap to best plan": "gap_to_best"}


class Standing(NamedTuple):
    """A variant as MLflow is to show it."""

    name: str
    problem: str
    variant: str
    solver: str
    params: dict[str, str]
    metrics: dict[str, float]
    longest_run_name: int

    @property
    def key(self) -> tuple[str, str]:
        return self.problem, entries.text(self.variant)

    @property
    def order(self) -> str:
        """MLflow's table sorts by one column, so this holds the problem and the rank."""
        return (
            f"{self.problem} {self.metrics['rank']:04}"
            if "rank" in self.metrics
            else f"{self.problem} unranked"
        )

    @property
    def stamp(self) -> str:
        return digest(json.dumps([self.name, self.params], sort_keys=True).encode())


def standings(folder: ResultsFolder) -> list[Standing]:
    return [standing for each in analyse(load_results([folder.path])) for standing in _standings(each)]


class VariantRuns:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._own: dict[tuple[str, str], list[MlflowRun]] = defaultdict(list)
        self._of_copies: dict[tuple[str, str], list[MlflowRun]] = defaultdict(list)
        for run in experiment.runs(_ID_TAG):
            runs = self._own if experiment.is_own(run) else self._of_copies
            runs[run.tags.get("problem", ""), run.tags.get("variant", "")].append(run)

    def mirror(self, standing: Standing, is_last: bool) -> None:
        experiment, own = self._experiment, self._own[standing.key]
        alike = [run for run in self._of_copies[standing.key] if _fits(run, standing, True)]
        if not own and any(not entries.changes(run.metrics, standing.metrics) for run in alike):
            return  # a copy that still equals its original
        run = next((run for run in own if _fits(run, standing, is_last)), None) or self._create(standing)
        for other in (other for other in own if other is not run):
            experiment.replace(other, run)
        own[:] = [run := experiment.adopt(run)]
        experiment.set_tag(run, "order", standing.order)
        if run.is_complete:
            experiment.update_metrics(run, standing.metrics)
            return
        with experiment.completing(run, "FINISHED"):
            experiment.log(run, standing.params, entries.changes(run.metrics, standing.metrics))
        own[:] = [run._replace(terminated=True)]

    def delete_all_but(self, wanted: Sequence[Standing]) -> None:
        for key in self._own.keys() - {standing.key for standing in wanted}:
            while self._own[key]:
                self._experiment.client.delete_run(self._own[key].pop().id)

    def _create(self, standing: Standing) -> MlflowRun:
        tags = {name: standing.params[name] for name in ("problem", "variant", "solver")}
        tags |= {"kind": "variant", "stamp": standing.stamp, _ID_TAG: self._experiment.manifest.id}
        others = (runs for key, runs in self._own.items() if key != standing.key)
        used = Counter(run.tags.get(_COLOUR_TAG) for runs in others for run in runs)
        tags |= {"order": standing.order, _COLOUR_TAG: min(COLOURS, key=lambda colour: used[colour])}
        return self._experiment.create(standing.name, None, tags)


def _fits(run: MlflowRun, standing: Standing, is_last: bool) -> bool:
    has_gone = is_last and run.metrics.keys() - standing.metrics.keys()
    return run.tags.get("stamp") == standing.stamp and not has_gone


def _standings(analysis: ProblemAnalysis) -> Iterator[Standing]:
    """The figures are read from the report's own tables, so that the two cannot differ."""
    comparison, ranking = analysis.comparison, analysis.ranking
    figures = _figures(bounds_table(analysis)) | _figures(ranking_table(analysis))
    compared = np.count_nonzero(comparison.counts[ranking.cases], axis=0)
    longest_case = max((case.label for case in comparison.cases), key=len)
    short = _short_labels([variant.label for variant in comparison.variants])
    for number, variant in enumerate(comparison.variants):
        names = {"problem": comparison.problem, "variant": variant.label, "solver": variant.solver}
        settings = {
            name if name in LIMITS else f"param.{name}": each for name, each in variant.settings.items()
        }
        instances = {"instances": float(compared[number])} if variant.gives_plans else {}
        longest = entries.run_name({"variant": variant.label, "case": longest_case, "seed": 10})
        metrics = figures[variant.label] | instances
        name = entries.text(f"{short[number]} · {comparison.problem}", 240)
        yield Standing(
            name,
            **names,
            params=entries.texts(names | settings),
            metrics=metrics,
            longest_run_name=len(longest),
        )


def _short_labels(labels: list[str]) -> list[str]:
    """Labels that begin alike, as in a sweep, keep only their values: `alns annealing 0.1`."""
    beginnings = Counter(label[:_SHOWN_CHARS] for label in labels)
    short = [re.sub(r" \w+=", " ", each) if beginnings[each[:_SHOWN_CHARS]] > 1 else each for each in labels]
    return short if len(set(short)) == len(labels) else labels


def _figures(table: Table) -> dict[str, dict[str, float]]:
    names = [_RENAMED.get(header, header.replace(" ", "_")) for header in table.headers]
    rows = [{name: cell.value for name, cell in zip(names, row, strict=True)} for row in table.rows]
    return {
        str(row["variant"]): {name: value for name, value in row.items() if isinstance(value, int | float)}
        for row in rows
    }
