"""A password that is given as an argument."""

import subprocess
import sys

import pytest

from tests.orchestrator.campaigns import write_campaign
from tests.support import bellbench

URI = "postgresql://ann:Qx/Zy Qx@127.0.0.1:1/runs"


def test_other_processes_do_not_see_it():
    program = (
        "import psutil; from bellbench.cli import main\n"
        "try: main()\n"
        "finally: print(*psutil.Process().cmdline())"
    )
    command = [sys.executable, "-c", program, "sync", "nowhere", f"--mlflow={URI}"]
    shown = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    assert "ann@127.0.0.1:1/runs" in shown and "Qx" not in shown


@pytest.mark.parametrize(
    "arguments",
    [
        [URI],
        ["--set", URI],
        ["--set", f"mlflow=['{URI}']"],
        ["--set", f"mlflow={URI}", "--set", "mlflow.port=1"],
        ["--set", "mlflow=ann:Qx@127.0.0.1:1"],
        ["--set", "mlflow=postgresql://ann:Qx/runs"],
    ],
)
def test_an_error_does_not_quote_it(tmp_path, arguments):
    done = bellbench("run", write_campaign(tmp_path, ["greedy"]), "--dry-run", *arguments)
    assert done.returncode == 2 and "Qx" not in done.stderr + done.stdout
