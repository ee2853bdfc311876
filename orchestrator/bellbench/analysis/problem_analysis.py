"""The ranking, tests and contradictions of one problem, computed once for all tables and charts."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import pyarrow.compute as pc

from bellbench.analysis.comparison import Comparison
from bellbench.analysis.contradictions import contradictions
from bellbench.analysis.formatting import first_few
from bellbench.analysis.loading import Results
from bellbench.analysis.paired_tests import Pair, paired_tests
from bellbench.analysis.progress import Steps, steps_of
from bellbench.analysis.published import read_published
from bellbench.analysis.ranking import rank


class ProblemAnalysis:
    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        self.ranking = rank(comparison)

    @cached_property
    def pairs(self) -> list[Pair]:
        return paired_tests(self.comparison, self.ranking.all)

    @cached_property
    def contradictions(self) -> list[str]:
        return first_few(contradictions(self.comparison))

    @cached_property
    def objective_steps(self) -> Steps:
        return steps_of(self.comparison, "objective", self.comparison.column("objective"))

    def label(self, variant: int) -> str:
        return self.comparison.variants[variant].label


def analyse(results: Results, published: Path | None = None) -> list[ProblemAnalysis]:
    """By problem. `published` stands in for the files that the campaigns named."""
    own = [folder.published_path for folder in results.folders if folder.published_path.exists()]
    values = [value for path in ([published] if published else own) for value in read_published(path)]
    problems = sorted(pc.unique(results.runs["problem"]).to_pylist())
    return [ProblemAnalysis(Comparison(results, problem, values)) for problem in problems]


def remarks(results: Results, analyses: Sequence[ProblemAnalysis]) -> list[str]:
    """What a reader must know before trusting the figures."""
    done, planned = len(results.runs), results.planned
    unfinished = f"Only {done:,} of {planned:,} runs are done, so all of this may change."
    of_published = [remark for each in analyses for remark in each.comparison.published.remarks]
    return [*results.losses, *[unfinished] * (done < planned), *of_published]
