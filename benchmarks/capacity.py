"""What a run costs the driver and MLflow, and so how many cores each can keep busy.

python benchmarks/capacity.py [TRACKING_URI ...]
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import psutil

from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.cluster.session import Session
from bellbench.driver import ProgressListener, run_campaign
from bellbench.mirror.handle import Mirror

RUNS, MIRRORED, WARM_UP = 400, 120, 20
CAMPAIGN = {
    "instances": [{"generate": "district", "options": {"schools": 10, "stops": 200}}],
    "solvers": ["greedy"],
    "seeds": list(range(RUNS)),
    "mlflow": False,
}


class DriverCost(ProgressListener):
    """CPU time of all the driver's threads, and the time that it waits for its disk."""

    def __init__(self) -> None:
        self.marks: list[tuple[int, float, float]] = []
        self._disk = 0.0

    def on_runs(self, session: Session, pool: object) -> None:
        if not self.marks and session.finished.total() >= WARM_UP:
            session.finish = self._timed(session.finish)
            session.writer.write = self._timed(session.writer.write)
        if session.finished.total() >= WARM_UP:
            self.marks.append((session.finished.total(), time.process_time(), self._disk))

    def _timed(self, write):
        def timed(*arguments):
            began = time.perf_counter() - time.thread_time()
            write(*arguments)
            self._disk += time.perf_counter() - time.thread_time() - began

        return timed


def mirror_cost(folder: Path, store: bool | str) -> list[tuple[int, float, float]]:
    """CPU time of the mirror's process, and the time that it waits for the store."""
    marks = []
    others = set(psutil.Process().children())
    with Mirror(folder, store) as mirror:
        (process,) = set(psutil.Process().children()) - others
        while mirror.written < MIRRORED:
            if mirror.error:
                sys.exit(mirror.error)
            if mirror.written >= WARM_UP:
                cpu = sum(process.cpu_times()[:2])
                marks.append((mirror.written, cpu, time.perf_counter() - cpu))
            time.sleep(0.02)
    return marks


def show(part: str, marks: list[tuple[int, float, float]]) -> None:
    runs, cpu, waiting = (last - first for first, last in zip(marks[0], marks[-1], strict=True))
    rate = runs / (cpu + waiting)
    cores = ", ".join(f"{rate * seconds:,.0f} at {seconds} s" for seconds in (1, 10, 60))
    cost = f"{1000 * cpu / runs:.1f} ms of CPU and {1000 * waiting / runs:.1f} ms of waiting a run"
    print(f"{part}: {cost}; {rate:.1f} runs a second; cores kept busy: {cores}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        campaign, out = Path(scratch, "capacity.yaml"), Path(scratch, "results")
        campaign.write_text(json.dumps(CAMPAIGN))
        cost = DriverCost()
        run_campaign(build_grid(load_campaign(campaign)), out, cost)
        show("driver", cost.marks)
        kept = [file for name in ("runs", "progress", "plans") for file in (out / name).iterdir()]
        print(f"disk: {sum(file.stat().st_size for file in kept) / RUNS / 1000:.1f} kB a run")
        for store in (True, *sys.argv[1:]):
            show("MLflow on SQLite" if store is True else f"MLflow at {store}", mirror_cost(out, store))


if __name__ == "__main__":
    main()
