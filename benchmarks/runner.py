"""What the campaign runner itself costs. Each part wants the whole machine.

python benchmarks/runner.py overhead      200 trivial runs with MLflow, beside Ray Tune
python benchmarks/runner.py busy          the share of the cores' time spent inside solvers
python benchmarks/runner.py scale         2,000 against 20,000 trivial runs, without MLflow
python benchmarks/runner.py help          `bellbench --help` beside a bare Python

Ray Tune needs `pip install "ray[tune]"`.
"""

import json
import os
import statistics
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

BELLBENCH = str(Path(sys.executable).with_name("bellbench"))
SOLVER = """
import bellbench

class Busy(bellbench.Solver):
    name = "busy"
    problem = "routing"
    seconds: float = 0

    def solve(self, instance, run):
        run.offer({"buses": [[{"stop": "a", "at": "07:00"}, {"school": "k", "at": "08:00"}]]})
        while run.elapsed() < self.seconds:
            pass
"""
INSTANCE = {
    "problem": "routing",
    "travel": {"metric": "euclidean", "speed_kmh": 30},
    "rules": {"capacity": 1},
    "places": [{"id": "a", "x": 0, "y": 0}],
    "schools": [{"id": "k", "place": "a", "earliest": "08:00"}],
    "stops": [{"id": "a", "place": "a", "school": "k", "pupils": 1}],
}


def campaign(folder: Path, runs: int, mlflow: bool, seconds: float = 0) -> list[str]:
    (folder / "busy.py").write_text(SOLVER)
    (folder / "one.json").write_text(json.dumps(INSTANCE))
    solver = {"python": "busy.py", "params": {"seconds": seconds}}
    document = {"instances": ["one.json"], "solvers": [solver], "seeds": list(range(runs)), "mlflow": mlflow}
    (folder / "campaign.yaml").write_text(json.dumps(document))
    return [BELLBENCH, "run", str(folder / "campaign.yaml"), "--out", str(folder / f"out-{runs}")]


def timed(command: list[str], pause: float = 0.05) -> tuple[float, float]:
    """Wall seconds, and the process's own peak memory in MB."""
    began, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen(command, stdout=output, stderr=output)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(pause)
        seconds = time.perf_counter() - began
        if process.returncode:
            output.seek(0)
            sys.exit(output.read().decode())
    return seconds, peak / 2**20


def overhead(folder: Path) -> None:
    ours = timed(campaign(folder, 200, mlflow=True))[0]
    theirs = timed([sys.executable, __file__, "ray_tune"])[0]
    print(f"200 trivial runs: bellbench {ours:.1f} s, Ray Tune {theirs:.1f} s, ratio {ours / theirs:.2f}")


def ray_tune(folder: Path) -> None:
    """Ray Tune at its best, on a Ray started the way that bellbench starts one."""
    from bellbench.cluster.connection import ray_cluster
    from bellbench.mirror.settings import OFFLINE_ENV

    os.environ.update(OFFLINE_ENV)
    os.chdir(folder)
    with ray_cluster(None):
        from ray import tune
        from ray.air.integrations.mlflow import MLflowLoggerCallback

        mlflow = MLflowLoggerCallback(f"sqlite:///{folder}/mlflow.db", experiment_name="trivial")
        results = tune.Tuner(
            lambda config: {"buses": 1},
            param_space={"seed": tune.grid_search(list(range(200)))},
            tune_config=tune.TuneConfig(reuse_actors=True),
            run_config=tune.RunConfig(storage_path=str(folder), callbacks=[mlflow], verbose=0),
        ).fit()
    if len(results) != 200 or results.num_errors:
        sys.exit("Ray Tune did not finish its trials.")


def busy(folder: Path) -> None:
    import bellbench
    from bellbench.cluster.connection import local_cpus

    runs = 20 * local_cpus()
    timed(campaign(folder, runs, mlflow=True, seconds=2))
    rows = bellbench.load_runs(folder / f"out-{runs}").to_pylist()
    first_start = min(row["finished_at"].timestamp() - row["runtime"] for row in rows)
    core_seconds = local_cpus() * (max(row["finished_at"].timestamp() for row in rows) - first_start)
    wall, cpu = (sum(row[name] for row in rows) / core_seconds for name in ("runtime", "cpu_time"))
    print(f"{runs} runs of 2 s: {wall:.1%} of the cores' time in solvers; {cpu:.1%} by CPU time")


def scale(folder: Path) -> None:
    for runs in (2_000, 20_000):
        command = campaign(folder, runs, mlflow=False)
        seconds, megabytes = timed(command)
        files = len(list((folder / f"out-{runs}" / "runs").iterdir()))
        print(f"{runs:,} runs: {1000 * seconds / runs:.1f} ms each, driver {megabytes:.0f} MB,")
        print(f"  {files} Parquet files, run again {timed(command)[0]:.1f} s")


def help(_: Path) -> None:
    for name, command in (
        ("bare Python", [sys.executable, "-c", ""]),
        ("bellbench --help", [BELLBENCH, "--help"]),
    ):
        print(f"{name}: {statistics.median(timed(command, 0.001)[0] for _ in range(15)):.3f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (overhead, ray_tune, busy, scale, help)}
    if len(sys.argv) != 2 or sys.argv[1] not in parts:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        parts[sys.argv[1]](Path(scratch))
