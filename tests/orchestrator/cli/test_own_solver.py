"""A user writes a solver, debugs it, and reads its logs."""

import json
import subprocess
import sys

import pytest

import bellbench as api
from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.driver import open_session
from bellbench.results.rows import Result
from bellbench_solvers.core.referee import Outcome
from tests.orchestrator.campaigns import INSTANCE, ONE_BUS, write_campaign
from tests.support import BELLBENCH, bellbench

SOLVE = ["solve", "pair.json", "--solver", "my_solver.py"]


@pytest.fixture
def home(tmp_path):
    assert bellbench("init", "--solver", cwd=tmp_path).returncode == 0
    (tmp_path / "pair.json").write_text(json.dumps(INSTANCE))
    return tmp_path


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_the_example_is_short_and_solves(home):
    assert sum(len(path.read_text().splitlines()) for path in home.glob("*.py")) < 60
    row = json.loads(bellbench(*SOLVE, "--set", "shape=0.5", "--json", cwd=home).stdout)
    assert (row["variant"], row["status"], row["buses"]) == ("savings shape=0.5", "feasible", 1)
    refused = bellbench(*SOLVE[:3], "my_solver.py:saving", cwd=home)
    assert refused.returncode == 2 and 'Did you mean "savings"' in refused.stderr


def test_debug_stops_at_a_breakpoint_and_shows_the_line_of_a_crash(home):
    edit(home / "savings.py", "    roads = ", "    breakpoint()\n    stops[9]\n    roads = ")
    done = bellbench(*SOLVE, "--debug", cwd=home, input="p len(stops) * 21\nc\n")
    assert "-> stops[9]" in done.stdout and "(Pdb) 42" in done.stdout
    assert done.returncode == 1 and "IndexError in savings.py, line 17" in done.stdout
    assert done.stderr.splitlines()[1].startswith('  File "my_solver.py", line')


def test_a_profiler_sees_the_users_functions(home):
    command = [sys.executable, "-m", "cProfile", BELLBENCH, *SOLVE, "--debug"]
    assert "(savings_trips)" in subprocess.run(command, cwd=home, capture_output=True, text=True).stdout


def test_a_model_is_written_out(home):
    done = bellbench(*SOLVE[:3], "milp", "--write-model", "pair.lp", cwd=home)
    assert "× buses + seconds" in done.stderr and "Minimize" in (home / "pair.lp").read_text()


def test_a_class_without_a_file_solves_in_process():
    cell = """
class Mine(bellbench.Solver):
    name = "mine"
    problem = "routing"
    tag: str = "a"
    most: float = float("inf")
    def solve(self, instance, run):
        run.offer(plan)
        run.say(f"{self.tag} {self.most}")
"""
    names = {"bellbench": api, "plan": ONE_BUS, "__name__": "__main__"}
    exec(cell, names)
    kind, instance = names["Mine"], api.generate("district").model_validate(INSTANCE)
    assert api.solve(instance, kind).buses == 1
    assert api.solve(instance, kind(most=3)).message == "a 3.0"
    assert api.solve(instance, kind(tag="b"), params={"most": 2}).message == "b 2.0"
    assert api.solve(instance, kind(), params={"tag": "c"}).message == "c inf"
    with pytest.raises(api.InputError, match="the instance is of scheduling"):
        api.solve(api.generate("county", trips=8), kind())


def test_logs_are_found_by_variant_case_and_seed(tmp_path):
    solvers = ["greedy", {"solver": "milp", "params": {"limits/gap": [0.1, 0.2]}}]
    grid = build_grid(load_campaign(write_campaign(tmp_path, solvers, seeds=[1, 2])))
    with open_session(grid, tmp_path / "out") as session:
        for cell in grid.cells:
            failed = cell.seed == 2 and cell.variant.label == "greedy"
            outcome = Outcome("timeout", 1.0, "Killed.") if failed else Outcome("no_plan", 1.0)
            log = b"" if failed else f"said {cell.variant.label} {cell.seed}\x1b\n".encode()
            session.finish(cell, Result(outcome, {}, log=log))

    def said(*flags):
        done = bellbench("logs", tmp_path / "out", *flags)
        return [line for line in (done.stdout + done.stderr).splitlines() if line and "==>" not in line]

    assert said("--variant", "milp", "--case", "pa*", "--seed", 2) == [
        "said milp limits/gap=0.1 2\\x1b",
        "said milp limits/gap=0.2 2\\x1b",
    ]
    assert said("--failed") == ["Killed."]
    assert 'Did you mean "greedy"' in said("--variant", "gredy")[0]
