"""The manual's commands run, its links lead somewhere, and it leaves no parameter out.

On each page, `sh` and `python` blocks run in order, in a new folder after `bellbench init`. A block that
follows a line such as "`name.py`:" is saved as that file. `shell` blocks hold commands that take long, serve
or need other files: of those, the flags are parsed.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bellbench.campaign import spec
from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.driver import check_settings
from bellbench.results.schema import run_schema
from bellbench_solvers.core import registry
from tests.compatibility.public_face import commands, flags
from tests.support import ROOT, bellbench, shared

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(?:`(?P<file>[\w./-]+)`:\n\n)?```(?P<kind>\w*)\n(?P<text>.*?)^```$", re.M | re.S)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(*patterns):
    return "\n".join(page.read_text() for pattern in patterns for page in ROOT.glob(f"docs/{pattern}.md"))


def unmentioned(names, text):
    return [name for name in names if not re.search(rf"`{re.escape(name)}\b", text)]


@each_page
def test_its_examples_run(page, tmp_path):
    assert bellbench("init", cwd=tmp_path).returncode == 0
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    runners = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
    for block in BLOCK.finditer(page.read_text()):
        if block["file"]:
            (tmp_path / block["file"]).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / block["file"]).write_text(block["text"])
        elif block["kind"] in runners:
            command = [*runners[block["kind"]], block["text"]]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, block["text"] + done.stdout + done.stderr


def test_the_other_commands_exist_with_their_flags():
    known = dict(commands())
    blocks = [
        block for page in PAGES for block in BLOCK.finditer(page.read_text()) if block["kind"] == "shell"
    ]
    lines = [line for block in blocks for line in block["text"].replace("\\\n", " ").splitlines()]
    calls = [
        shlex.split(found[1], comments=True)
        for line in lines
        if (found := re.search(r"(?:^|bin/| )bellbench (.+)", line.partition(" #")[0]))
    ]
    assert calls
    for words in calls:
        command = known.get(tuple(words[:1])) or known[tuple(words[:2])]
        assert {word.partition("=")[0] for word in words if word.startswith("--")} <= set(flags(command)), (
            words
        )
    for path in re.findall(
        r"(?<![\w/])(?:configs|benchmarks|infra|scripts)/[\w./-]+\b(?![*/-])", "\n".join(lines)
    ):
        assert (ROOT / path).exists()


@each_page
def test_its_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


@pytest.mark.parametrize("problem", registry.PROBLEM_NAMES)
def test_every_parameter_option_and_figure_is_documented(problem):
    for part in [*registry.solvers(problem).values(), *registry.generators_of(problem)]:
        assert not unmentioned([part.name, *part.model_fields], text_of(f"{problem}*"))
        assert all(field.description for field in part.model_fields.values()), part
    assert not unmentioned(registry.problem(problem).figures, text_of(f"{problem}*"))
    instance = registry.problem(problem).instance_type
    rows = [instance.model_fields["rules"].annotation, *instance.tables().values()]
    columns = [field.alias or name for row in rows for name, field in row.model_fields.items()]
    assert not unmentioned(columns, text_of("formats"))


def test_every_key_column_and_command_is_documented():
    models = (spec.Campaign, spec.InstanceEntry, spec.SolverEntry, spec.Exclusion, spec.Limits)
    assert not unmentioned([key for model in models for key in model.model_fields], text_of("campaigns"))
    assert not unmentioned(run_schema().names, text_of("results", *registry.PROBLEM_NAMES))
    assert not [words for words, _ in commands() if f"bellbench {' '.join(words)}" not in text_of("*")]
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()]


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/**/*.yaml")), ids=lambda path: path.name)
def test_the_example_campaigns_are_sound(path):
    file = load_campaign(path)
    if any(entry.dataset for entry in file.campaign.instances):
        shared("data")
    assert build_grid(file).cells


@pytest.mark.parametrize("name", sorted(path.name for path in ROOT.glob("benchmarks/*.yaml")))
@pytest.mark.filterwarnings("ignore::bellbench_solvers.core.errors.InputWarning")
def test_the_benchmark_campaigns_are_sound_and_in_the_manual(name, tmp_path):
    folder = shutil.copytree(
        ROOT / "benchmarks", tmp_path / "benchmarks", ignore=shutil.ignore_patterns("inputs")
    )
    (folder / "inputs").symlink_to(shared(""))
    grid = build_grid(load_campaign(folder / name))
    check_settings(grid)
    assert grid.cells and f"`{name}`" in text_of("benchmarks")


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/papers/*-quick.yaml")), ids=lambda path: path.name)
def test_a_quick_campaign_has_the_variants_of_the_full_one(path):
    quick, full = (build_grid(load_campaign(each)) for each in (path, Path(str(path).replace("-quick", ""))))
    assert [each.program for each in quick.variants] == [each.program for each in full.variants]
    assert {case.id for case in quick.cases} <= {case.id for case in full.cases}


def test_the_files_that_the_architecture_names_exist():
    sources = [
        path.as_posix()
        for root in ("orchestrator", "solvers", "tests")
        for path in (ROOT / root).rglob("*.py")
    ]
    named = set(re.findall(r"`([a-z_/]+\.py)`", text_of("architecture")))
    assert named and not [name for name in named if not any(path.endswith(f"/{name}") for path in sources)]
