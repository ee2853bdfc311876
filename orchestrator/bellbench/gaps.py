"""Each run's gap to the best plan and to the best bound of any run on its instance.

One new row can change the gaps of many others, so they are no part of a row. They are computed from all the
current rows: for `gaps.parquet`, for `load_runs` and for MLflow.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from filelock import FileLock, Timeout

from bellbench.analysis import stats
from bellbench.analysis.comparison import Comparison
from bellbench.analysis.loading import Results
from bellbench.results import damage
from bellbench.results.folder import ResultsFolder
from bellbench.results.gaps_file import read_own_gaps, write_gaps
from bellbench.results.repair import Repair
from bellbench.results.schema import GAPS_SCHEMA, PROGRESS_SCHEMA
from bellbench_solvers.core.errors import InputError, InputWarning


def current_gaps(folder: ResultsFolder) -> pa.Table:
    return _gaps_of(folder, folder.runs())


def runs_with_gaps(folder: ResultsFolder, superseded: bool = False) -> pa.Table:
    """It does not read gaps.parquet, which may be absent or behind. A superseded row has no gaps."""
    runs = folder.runs(superseded)
    gaps = _gaps_of(folder, runs.filter(runs["current"]) if superseded else runs)
    gaps = gaps.take(pc.index_in(runs["run_id"], gaps["run_id"].combine_chunks()))
    for name in gaps.column_names[1:]:
        runs = runs.append_column(name, gaps[name])
    return runs


def refresh_gaps(folder: ResultsFolder) -> None:
    """Brings the file up to date, unless a campaign is running there, which does so itself."""
    folder.refuse_links([folder.gaps_path, folder.aside_path, folder.lock_path])
    with suppress(Timeout), FileLock(folder.lock_path, timeout=0):
        with Repair(folder) as repair:
            repair.set_aside(damage.damaged_gaps(folder))
        write_gaps(folder.gaps_path, current_gaps(folder))


def stale_gaps(folder: ResultsFolder) -> Iterator[str]:
    """For `verify`, which names damaged files itself."""
    stored, is_stale = read_own_gaps(folder.gaps_path), False
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
        is_stale = stored is not None and not folder.losses() and not stored.equals(current_gaps(folder))
    if is_stale:
        yield str(damage.Damage(folder.gaps_path, "it does not agree with the rows", damage.WRITE_GAPS))


def _gaps_of(folder: ResultsFolder, runs: pa.Table) -> pa.Table:
    results = Results(
        [folder], runs.append_column("folder", pa.repeat(0, len(runs))), PROGRESS_SCHEMA.empty_table(), []
    )
    tables = [GAPS_SCHEMA.empty_table()]
    for problem in sorted(pc.unique(results.runs["problem"]).to_pylist()):
        comparison = Comparison(results, problem)
        objective = comparison.column("objective")
        best = [each[comparison.case_of] for each in (comparison.best_found, comparison.best_bound)]
        figures = [*best, *(stats.gaps(objective, each) for each in best)]
        columns = [comparison.runs["run_id"], *(pa.array(each, mask=np.isnan(each)) for each in figures)]
        tables.append(pa.table(columns, schema=GAPS_SCHEMA))
    return pa.concat_tables(tables)
