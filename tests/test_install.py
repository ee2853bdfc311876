"""An installed bellbench needs no checkout."""

import os
import site
import subprocess
import sys
import venv
from pathlib import Path

from tests.orchestrator.campaigns import rows
from tests.support import ROOT


def test_a_wheel_does_the_job_from_a_folder_with_its_own_solvers_package(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    venv.create(tmp_path / "env")
    python, packages = tmp_path / "env/bin/python", next(tmp_path.glob("env/lib/*/site-packages"))
    uv = Path(sys.executable).with_name("uv")
    install = [uv, "pip", "install", "--offline", "--no-deps", "--python", python, *tmp_path.glob("*.whl")]
    subprocess.run(install, check=True)
    # The libraries are borrowed. The link to the checkout is not, since .pth files do not nest.
    (packages / "libraries.pth").write_text(site.getsitepackages()[0])
    assert not (packages / "solvers").exists()

    work = tmp_path / "work"
    (work / "solvers").mkdir(parents=True)
    (work / "solvers" / "__init__.py").write_text("raise RuntimeError")
    options = {"cwd": work, "check": True, "env": os.environ | {"PYTHONPATH": ""}}
    subprocess.run([python.with_name("bellbench"), "init"], **options)
    quick = ["--set", "solvers=[greedy]", "--set", "mlflow=false"]
    subprocess.run([python.with_name("bellbench"), "run", "configs/quickstart.yaml", *quick], **options)
    assert {row["status"] for row in rows(work / "results/quickstart")} == {"feasible"}
    assert (work / "results/quickstart/report.html").exists()
    script = "import bellbench; bellbench.generate('district'); print(bellbench.__file__)"
    assert subprocess.run(
        [python, "-c", script], capture_output=True, text=True, **options
    ).stdout.startswith(str(packages))
