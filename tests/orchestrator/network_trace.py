"""Runs a command where it can reach nothing, and reads which addresses it tried."""

import re
import subprocess

from tests.support import need, need_program


def traced_alone(trace, *further_calls):
    """The words to put before the command."""
    allowed = subprocess.run([need_program("unshare"), "--net", "true"]).returncode == 0
    need(allowed, "needs the right to make namespaces")
    alone = ["unshare", "--net", "sh", "-c", f'{need_program("ip")} link set lo up && exec "$@"', "sh"]
    calls = ",".join(["connect", "sendto", "sendmsg", "sendmmsg", *further_calls])
    return [*alone, need_program("strace"), "-f", "--seccomp-bpf", "-o", trace, "-e", f"trace={calls}"]


def assert_loopback_only(trace):
    calls = trace.read_text()
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', calls))
    assert addresses and addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}, addresses
    assert "htons(53)" not in calls, "it looked up a name"
