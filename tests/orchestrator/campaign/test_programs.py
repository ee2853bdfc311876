"""A user's Python files: what travels, what counts in the version, and what is stored."""

import hashlib
import os
import shutil
from contextlib import closing

import pytest

from bellbench import InputError
from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.campaign.programs import named_program, with_functions
from bellbench.driver import open_session
from bellbench.results import damage
from bellbench.results.folder import ResultsFolder
from bellbench.service.server.policy import Forbidden, Policy, enforce_policy
from bellbench.supervision.job import Job
from bellbench.supervision.supervisor import Supervisor
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputWarning
from tests.orchestrator.campaigns import write_campaign, write_command, write_files, write_plugin
from tests.orchestrator.service.client.test_packing import arrived

BODY = """
    import helper, kit.deep.inner
    from plain import leaf
    weights = pathlib.Path(__file__).with_name("weights.txt").read_text()
    run.note(seen=[helper.VALUE, kit.deep.inner.VALUE, kit.first.VALUE, leaf.VALUE, weights])
    helper.divide(run.seed)
"""
BESIDE = {
    "helper.py": "VALUE = 1\ndef divide(by):\n    return 1 / by\n",
    "kit/__init__.py": "from . import first\n",
    "kit/first.py": "from helper import VALUE\n",
    "kit/deep/__init__.py": "",
    "kit/deep/inner.py": "from ..second import VALUE\n",
    "kit/second.py": "VALUE = 2\n",
    "plain/leaf.py": "VALUE = 3\n",
    "weights.txt": "4",
}


def grid_of(folder, *solvers):
    return build_grid(load_campaign(write_campaign(folder, list(solvers))))


@pytest.fixture
def home(tmp_path):
    write_files(tmp_path / "home", BESIDE | {"unused.py": "", "kit/unused.py": ""})
    return tmp_path / "home"


@pytest.fixture
def entry(home):
    return write_plugin(home, BODY) | {"files": ["weights.txt"]}


def test_only_what_it_imports_travels_and_counts(home, entry):
    def program():
        return grid_of(home, entry).variants[0].program

    assert set(program().files) == {"mine.py", *BESIDE}
    versions = [program().version]
    for name in ["unused.py", "kit/unused.py", *BESIDE]:
        (home / name).write_text(BESIDE.get(name, "") + "\n")
        versions.append(program().version)
    assert len(set(versions[:3])) == 1 and len(set(versions)) == 1 + len(BESIDE)
    assert not list(home.rglob("__pycache__"))


def test_one_file_has_the_hash_of_its_text_and_the_installed_modules(home):
    write_files(home, {"json.py": "1 / 0", "numpy.py": "1 / 0"})
    entry = write_plugin(home, "pass", fields="import numpy as _numpy")
    with pytest.warns(InputWarning, match="imports the installed (json|numpy), so"):
        (variant,) = grid_of(home, entry).variants
    assert variant.program.version == hashlib.sha256((home / "mine.py").read_bytes()).hexdigest()[:20]


def test_modules_of_one_name_do_not_collide(tmp_path):
    for name in ("a", "b"):
        write_files(tmp_path / name, {"helper.py": f"VALUE = {name!r}"})
        write_plugin(tmp_path / name, "pass", fields="side: str = __import__('helper').VALUE")
        (tmp_path / name / "mine.py").write_text(
            "import helper\n" + (tmp_path / name / "mine.py").read_text()
        )
    grid = grid_of(tmp_path, *({"python": f"{name}/mine.py", "name": name} for name in "ab"))
    assert [variant.params["side"] for variant in grid.variants] == ["a", "b"]


def test_it_runs_without_its_folder_and_a_crash_names_its_line(home, entry):
    (cell,) = grid_of(home, entry).cells
    shutil.rmtree(home)
    with closing(Supervisor(os.environ)) as supervisor:
        job = Job("routing", {}, 0, cell.variant.limits)
        outcome = supervisor.run(cell.variant.program, job, cell.case.packed).outcome
    assert outcome.notes["seen"] == [1, 2, 1, 3, "4"]
    assert outcome.message.startswith("The solver raised ZeroDivisionError in helper.py, line 3.")
    assert 'File "helper.py", line 3' in outcome.message and "return 1 / by" in outcome.message
    assert "supervision" not in outcome.message


@pytest.mark.parametrize(
    ("helper", "told"),
    [("\nx = (", "helper.py, line 2: SyntaxError"), ("import absent", "line 1: ModuleNotFoundError")],
)
def test_a_fault_in_a_module_is_named_before_the_first_run(home, helper, told):
    write_files(home, {"helper.py": helper, "mine.py": "import helper"})
    with pytest.raises(InputError, match=told):
        grid_of(home, {"python": "mine.py"})


def test_the_results_folder_alone_gives_the_same_runs_and_guards_each_file(home, entry, tmp_path):
    grid, folder = grid_of(home, entry), ResultsFolder(tmp_path / "out")
    with open_session(grid, folder.path):
        shutil.rmtree(home)
    assert build_grid(load_campaign(folder.campaign_path)).cells[0].id == grid.cells[0].id
    assert not list(damage.damaged_campaign_files(folder, folder.manifest()))
    stored = folder.program_path(grid.variants[0].program.version) / "kit/second.py"
    stored.write_text("VALUE = 5\n")
    assert [each.path for each in damage.damaged_campaign_files(folder, folder.manifest())] == [stored]


@pytest.mark.parametrize("place", ["home", "other"])
def test_submit_sends_them_along(home, entry, tmp_path, place):
    (tmp_path / place).mkdir(exist_ok=True)
    entry |= {"folder": "../home"} if place == "other" else {}
    _, _, names = arrived(write_campaign(tmp_path / place, [entry]), tmp_path / "there")
    assert len(names) == len(BESIDE) + 2


def test_a_function_in_a_parameter_travels_with_a_built_in_solver(home):
    write_files(home, {"kit/ops.py": "import second\ndef far(plan): ..."})
    plain = named_program(registry.solver("routing", "greedy"), "greedy")
    assert with_functions(plain, {"operators": "near"}, home) is plain
    carrying = with_functions(plain, {"operators": "near, kit/ops.py:far"}, home)
    assert set(carrying.files) == {"kit/ops.py", "kit/second.py"} and carrying.version != plain.version
    for reference, told in (("kit/ops.py:fra", 'Did you mean "far"'), ("../ops.py:far", "lies outside")):
        with pytest.raises(InputError, match=told):
            with_functions(plain, {"operators": reference}, home)


def test_such_a_function_is_code_to_the_service(home):
    entry = {"solver": "alns", "params": {"operators": ["near", "near, ops.py:far"]}}
    with pytest.raises(Forbidden, match="--allow-code"):
        enforce_policy(load_campaign(write_campaign(home, [entry])), Policy())


def test_an_infinite_default_survives_the_journey_and_the_results_folder(home, tmp_path):
    fields = "a: float = float('inf'); b: int | None = -float('inf'); c: tuple = (0, float('inf'))"
    grid = grid_of(home, write_plugin(home, "pass", fields=fields) | {"params": {"a": [1, ".inf"]}})
    variant = grid.variants[1]
    assert variant.params == {"a": "inf", "b": "-inf", "c": [0, "inf"]}
    assert type(variant.solver).model_validate(variant.params) == type(variant.solver)()
    with open_session(grid, tmp_path / "out"):
        again = build_grid(load_campaign(tmp_path / "out/resolved.yaml"))
    assert [cell.id for cell in again.cells] == [cell.id for cell in grid.cells]


def test_a_commands_parameter_is_not_overridden_by_the_runs_value(home):
    entry = write_command(home, "print(seed)")
    with pytest.warns(InputWarning, match="not told the run's own seed"):
        (cell,) = grid_of(home, entry | {"params": {"seed": 7}}).cells
    variant = cell.variant
    with closing(Supervisor(os.environ)) as supervisor:
        job = Job("routing", variant.params, 1, variant.limits)
        assert supervisor.run(variant.program, job, cell.case.packed).log == b"7\n"
    assert variant.program.version != grid_of(home, entry).variants[0].program.version
    with pytest.raises(InputError, match="another name"):
        grid_of(home, entry | {"params": {"plan": "a"}})
