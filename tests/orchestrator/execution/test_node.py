import os
import re
import subprocess
import time
from pathlib import Path

import psutil

from tests.orchestrator.campaigns import is_alive, wait_until
from tests.support import BELLBENCH, bellbench, need, need_program


def test_a_node_wants_a_token():
    done = bellbench("node", env=os.environ | {"RAY_AUTH_TOKEN": ""})
    assert done.returncode == 2 and "Set RAY_AUTH_TOKEN" in done.stderr


def test_a_head_calls_no_other_host_and_ends_with_its_command(tmp_path):
    allowed = subprocess.run([need_program("unshare"), "--net", "true"]).returncode == 0
    need(allowed, "needs the right to make namespaces")
    alone = ["unshare", "--net", "sh", "-c", f'{need_program("ip")} link set lo up && exec "$@"', "sh"]
    trace = [need_program("strace"), "-f", "--seccomp-bpf", "-o", tmp_path / "trace", "-e", "trace=connect"]
    environment = os.environ | {"RAY_AUTH_TOKEN": "for-this-test"}
    command = [*alone, *trace, BELLBENCH, "node", "--cores", "0"]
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
    calls = (tmp_path / "trace").read_text()
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', calls))
    assert addresses and addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"} and "htons(53)" not in calls
