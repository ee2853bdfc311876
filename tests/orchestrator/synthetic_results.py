"""Results folders with made-up rows, in the format that campaigns write."""

import json
from datetime import UTC, datetime

from bellbench.analysis.loading import load_results
from bellbench.analysis.problem_analysis import analyse
from bellbench.campaign.identity import digest
from bellbench.results.folder import Manifest, ResultsFolder
from bellbench.results.parquet_set import ParquetSet
from bellbench.results.schema import PROGRESS_SCHEMA, run_schema

AWKWARD = [
    "<script>window.hit=1</script><img src=x onerror=hit=1>",
    "=1+1",
    "a_b%",
    r"\input{x} & $y$ | <b>%{x}",
]
_DEFAULTS = {
    "problem": "routing",
    "params": "{}",
    "rules": "{}",
    "size": 10,
    "runtime": 1.0,
    "time_limit": 10.0,
    "threads": 1,
    "gives_plans": True,
    "current": True,
    "finished_at": datetime(2026, 1, 1, tzinfo=UTC),
}


def run(variant, case, buses, seed=1, **columns):
    """Without buses, it has crashed. `steps` are (time, objective, bound)."""
    plan = {"status": "feasible", "buses": buses, "objective": buses, "minutes": 100.0}
    outcome = {"status": "crashed", "message": "It broke."} if buses is None else plan
    names = {"variant": variant, "solver": variant, "case": case, "instance": case, "seed": seed}
    ids = {"run_id": digest(f"{variant} {case} {seed}".encode()), "instance_id": digest(case.encode())}
    return _DEFAULTS | names | ids | outcome | columns


def runs(**buses_by_variant):
    """The buses on the instances i0, i1 and so on."""
    return [
        run(name, f"i{at}", each) for name, buses in buses_by_variant.items() for at, each in enumerate(buses)
    ]


def write_results(path, rows, planned=None):
    folder = ResultsFolder(path)
    path.mkdir(parents=True, exist_ok=True)
    manifest = Manifest(id="madeup", name="campaign", planned=planned or len(rows), mlflow=False)
    folder.manifest_path.write_text(manifest.model_dump_json())
    ParquetSet(folder.runs_path, run_schema()).put({row["run_id"]: [row] for row in rows})
    progress = {
        row["run_id"]: [
            {"run_id": row["run_id"], "time": time, "objective": objective, "bound": bound}
            for time, objective, bound in row.get("steps", [])
        ]
        for row in rows
    }
    ParquetSet(folder.progress_path, PROGRESS_SCHEMA).put(progress)
    for row in (row for row in rows if "all_rules" in row):
        folder.instance_path(row["instance_id"]).parent.mkdir(exist_ok=True)
        folder.instance_path(row["instance_id"]).write_text(json.dumps({"rules": row["all_rules"]}))
    return path


def analysis_of(path, rows, published=None):
    if published:
        (path / "values.csv").write_text(published)
    (found,) = analyse(load_results([write_results(path, rows)]), published and path / "values.csv")
    return found


def values(table):
    """Its rows, each by its headers."""
    return [dict(zip(table.headers, (cell.value for cell in row), strict=True)) for row in table.rows]


def awkward_runs():
    """Variants, instances, parameters and messages with names that mean something to some program."""
    return [
        run(
            variant,
            case,
            5 + at,
            solver=AWKWARD[0],
            params=json.dumps({AWKWARD[0]: variant}),
            minutes=90 - at,
        )
        | {"bound": 3, "size": 10 * len(case), "steps": [(0.1, 20, 1), (0.5, 5 + at, 3)]}
        for at, variant in enumerate(AWKWARD)
        for case in AWKWARD
    ] + [run("broken", case, None, message=case) for case in AWKWARD]
