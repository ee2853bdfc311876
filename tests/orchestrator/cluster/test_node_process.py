import os
import subprocess
import time
from pathlib import Path

import psutil

from tests.orchestrator.network_trace import assert_loopback_only, traced_alone
from tests.orchestrator.processes import is_alive, wait_until
from tests.support import BELLBENCH, bellbench


def test_a_node_wants_a_token():
    done = bellbench("node", env=os.environ | {"RAY_AUTH_TOKEN": ""})
    assert done.returncode == 2 and "Set RAY_AUTH_TOKEN" in done.stderr


def test_a_head_calls_no_other_host_and_ends_with_its_command(tmp_path):
    environment = os.environ | {"RAY_AUTH_TOKEN": "for-this-test"}
    command = [*traced_alone(tmp_path / "trace"), BELLBENCH, "node", "--cores", "0"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as tracer:
        assert tracer.stdout.readline() == b"127.0.0.1:6379\n"
        (node,) = psutil.Process(tracer.pid).children()
        try:
            started, folder = node.children(recursive=True), Path(node.children()[0].environ()["HOME"])
            log = folder / "session_latest" / "logs" / "dashboard.log"
            wait_until(lambda: "Usage reporting is disabled" in log.read_text())
            time.sleep(1)  # Ray would send its report now
        finally:
            node.terminate()
    assert tracer.returncode == 130 and not folder.exists() and not any(map(is_alive, started))
    assert_loopback_only(tmp_path / "trace")
