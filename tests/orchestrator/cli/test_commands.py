import json
import os
import subprocess
import sys

import pytest

from tests.orchestrator.campaigns import FORGETS_A_STOP, INSTANCE, write_plugin
from tests.support import bellbench


@pytest.fixture
def pair(tmp_path):
    (tmp_path / "pair.json").write_text(json.dumps(INSTANCE))
    return tmp_path / "pair.json"


def test_generate_solve_and_check_agree(tmp_path):
    instance, plan = tmp_path / "new" / "district.json", tmp_path / "plan.json"
    assert (
        bellbench(
            "generate", "district", "--set", "schools=2", "--set", "stops=9", "--out", instance
        ).returncode
        == 0
    )
    row = json.loads(bellbench("solve", instance, "--solver", "greedy", "--out", plan, "--json").stdout)
    checked = json.loads(bellbench("check", instance, plan, "--json").stdout)
    assert (row["status"], row["instance"], checked["valid"], checked["violations"]) == (
        "feasible",
        "district-2-9-1",
        True,
        [],
    )
    assert all(row[name] == checked[name] for name in ("buses", "minutes", "objective"))


def test_check_names_what_is_wrong(pair, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(FORGETS_A_STOP))
    done = bellbench("check", pair, tmp_path / "plan.json", "--rule", "max_ride=0.5", "--json")
    assert done.returncode == 1
    assert {each["rule"] for each in json.loads(done.stdout)["violations"]} == {"visit_once", "max_ride"}


def test_no_plan_is_status_1_but_a_bound_alone_is_done(pair, tmp_path):
    done = bellbench(
        "solve", pair, "--solver", "greedy", "--rule", "max_ride=1.5", "--out", tmp_path / "plan.json"
    )
    assert (done.returncode, (tmp_path / "plan.json").exists()) == (1, False)
    assert "infeasible" in done.stdout
    done = bellbench("solve", pair, "--solver", "bound", "--json")
    assert (done.returncode, json.loads(done.stdout)["bound"]) == (0, 1)


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["--solver", "alsn"], 'Did you mean "alns"?'),
        (["--solver", "scda", "--set", "varient=alg1"], 'Did you mean "variant"?'),
        (["--solver", "greedy", "--set", "oops"], "NAME=VALUE"),
        (["--solver", "greedy", "--time", "0"], "--time"),
        (["--solver", "greedy", "--rule", "capacity=\x1b[2J"], "\\x1b[2J"),
        (["--solver", "greedy", "--out", "."], "is a folder"),
    ],
)
def test_bad_usage_is_status_2(pair, arguments, told):
    done = bellbench("solve", pair, *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert told in done.stderr and "Traceback" not in done.stderr and "\x1b" not in done.stderr


def test_solve_writes_no_plan_over_its_instance(pair):
    done = bellbench("solve", pair, "--solver", "greedy", "--out", pair)
    assert (done.returncode, json.loads(pair.read_text())) == (2, INSTANCE)
    assert "also an input" in done.stderr


def test_an_installed_solver_goes_by_its_name_and_its_source_is_its_version(pair, tmp_path):
    package = tmp_path / "mine-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[bellbench.solvers]\nmine = mine:Mine\n")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    found = []
    for plan in ("TWO_BUSES", "ONE_BUS"):
        write_plugin(tmp_path, f"run.offer({plan})")
        found.append(
            json.loads(bellbench("solve", pair, "--solver", "mine", "--json", env=environment).stdout)
        )
    assert [row["buses"] for row in found] == [2, 1]
    assert found[0]["run_id"] != found[1]["run_id"]


def test_init_keeps_the_users_files(tmp_path):
    (tmp_path / "configs").mkdir()
    (tmp_path / "configs" / "park.yaml").write_text("mine")
    assert bellbench("init", cwd=tmp_path).returncode == 0
    assert (tmp_path / "configs" / "park.yaml").read_text() == "mine"
    assert "to do" in bellbench("run", "configs/quickstart.yaml", "--dry-run", cwd=tmp_path).stdout
    assert not (tmp_path / "results").exists()


def test_help_imports_nothing_heavy():
    script = "import sys; from bellbench.cli import build_app; build_app(); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "typer" in loaded
    assert not loaded & {"numpy", "pydantic", "pyarrow", "ray", "mlflow", "numba", "httpx", "fastapi"}
