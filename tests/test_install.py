"""However bellbench is installed, it works from outside the checkout."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests.orchestrator.campaigns import rows
from tests.support import ROOT, need_program

PARTS = ("orchestrator", "solvers", "configs", "pyproject.toml", "README.md", "LICENSE")


@pytest.fixture
def download(tmp_path):
    """The project's files as a zip download gives them: no repository, and no links."""
    folder = tmp_path / "download"
    folder.mkdir()
    for part in PARTS:
        if (ROOT / part).is_dir():
            shutil.copytree(
                ROOT / part, folder / part, symlinks=True, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / part, folder)
    assert not [path for path in folder.rglob("*") if path.is_symlink()]
    return folder


def built(download, kind):
    out = download.with_name("dist")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", kind, "-d", out], cwd=download, check=True
    )
    return list(out.iterdir())


def git_url(download):
    git = [need_program("git"), "-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
        subprocess.run([*git, *words], cwd=download, check=True)
    return [f"git+{download.as_uri()}"]


WAYS = {
    "wheel": lambda download: built(download, "wheel"),
    "sdist": lambda download: built(download, "sdist"),
    "git": git_url,
    "editable": lambda download: ["--editable", download],
}


@pytest.mark.parametrize("way", WAYS)
def test_an_installation_does_the_job_from_a_folder_with_its_own_solvers_package(way, download, tmp_path):
    venv.create(tmp_path / "env")
    python, packages = tmp_path / "env/bin/python", next(tmp_path.glob("env/lib/*/site-packages"))
    pip = [Path(sys.executable).with_name("uv"), "pip", "install", "--offline", "--no-cache", "--no-deps"]
    # The libraries are borrowed. The way to the checkout is not, since .pth files do not nest.
    (packages / "libraries.pth").write_text(str(Path(pytest.__file__).parents[1]))
    subprocess.run([*pip, "--no-build-isolation", "--python", python, *WAYS[way](download)], check=True)
    home = download if way == "editable" else packages
    for root in ("orchestrator", "solvers"):
        files = [path.relative_to(download / root) for path in (download / root).rglob("*") if path.is_file()]
        assert way == "editable" or not [path for path in files if not (packages / path).exists()]
    assert not (packages / "solvers").exists()

    work = tmp_path / "work"
    (work / "solvers").mkdir(parents=True)
    (work / "solvers" / "__init__.py").write_text("raise RuntimeError")
    options = {"cwd": work, "check": True, "env": os.environ | {"PYTHONPATH": ""}}
    script = "import bellbench, bellbench_solvers; print(bellbench.__file__, bellbench_solvers.__file__)"
    for file in subprocess.run(
        [python, "-c", script], capture_output=True, text=True, **options
    ).stdout.split():
        assert Path(file).is_relative_to(home) and Path(file).with_name("py.typed").exists()
    subprocess.run([python.with_name("bellbench"), "init"], **options)
    # The other ways install the same files as the wheel, so one instance is enough for them.
    quick = ["--set", "solvers=[greedy]", "--set", "mlflow=false"]
    quick += ["--set", "instances=[{generate: district}]", "--workers", "1"] * (way != "wheel")
    subprocess.run([python.with_name("bellbench"), "run", "configs/quickstart.yaml", *quick], **options)
    assert {row["status"] for row in rows(work / "results/quickstart")} == {"feasible"}
    assert (work / "results/quickstart/report.html").exists()
