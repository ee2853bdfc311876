"""The files that cannot be run here, against their projects' own schemas and code."""

import json
import os
import subprocess
import sys
from importlib import metadata

import pytest
import yaml
from typer.main import get_command

from bellbench import __version__
from bellbench.cli import build_app
from tests.orchestrator.processes import is_alive, wait_until
from tests.support import ROOT, need_program

INFRA = ROOT / "infra"
COMPOSE = yaml.safe_load((INFRA / "compose.yaml").read_text())
OBJECTS = [each for path in (INFRA / "kuberay").iterdir() for each in yaml.safe_load_all(path.read_text())]
KINDS = {each["kind"]: each for each in OBJECTS}
RAY_CLUSTERS = [KINDS["RayCluster"]["spec"], KINDS["RayJob"]["spec"]["rayClusterSpec"]]


def test_the_scripts_pass_shellcheck():
    subprocess.run([need_program("shellcheck"), INFRA / "local", INFRA / "slurm.sbatch"], check=True)


def test_compose_follows_the_compose_specification():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([*check, INFRA / "compose.yaml"], check=True)
    ports = [port for service in COMPOSE["services"].values() for port in service.get("ports", [])]
    assert ports and all(port.startswith("127.0.0.1:") for port in ports)


def test_kubernetes_objects_and_rays_pods_follow_its_schemas():
    import kubernetes_validate

    groups = [group for spec in RAY_CLUSTERS for group in (spec["headGroupSpec"], *spec["workerGroupSpecs"])]
    pods = [
        {"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "a"}, **each["template"]} for each in groups
    ]
    for each in [*pods, *(each for each in OBJECTS if each["apiVersion"] != "ray.io/v1")]:
        kubernetes_validate.validate(each, "1.33", strict=True)
    assert {pod["spec"]["containers"][0]["image"] for pod in pods} == {f"bellbench:{__version__}"}


@pytest.mark.parametrize("spec", RAY_CLUSTERS)
def test_rays_autoscaler_reads_the_clusters(spec):
    from ray.autoscaler._private.kuberay.autoscaling_config import _derive_autoscaling_config_from_ray_cr

    config = _derive_autoscaling_config_from_ray_cr(
        {"metadata": {"name": "a", "namespace": "b"}, "spec": spec}
    )
    cores = {name: kind["resources"].get("CPU") for name, kind in config["available_node_types"].items()}
    assert cores == {"headgroup": 0, "solvers": 4} and config["max_workers"] == 25
    assert spec["authOptions"]["mode"] == "token" and spec["rayVersion"] == metadata.version("ray")


def test_every_bellbench_command_in_them_parses():
    commands = [service.get("command", ["postgres"]) for service in COMPOSE["services"].values()]
    commands.append(KINDS["Deployment"]["spec"]["template"]["spec"]["containers"][0]["command"])
    commands.append(KINDS["RayJob"]["spec"]["entrypoint"].split())
    ours = [words[1:] for words in commands if words[0] == "bellbench"]
    known = get_command(build_app()).commands
    for name, *words in ours:
        known[name].make_context(name, [word.replace("${WORKER_CORES:-2}", "2") for word in words])
    assert len(ours) == 5


STAND_IN = f"""#!{sys.executable} -S
import json, os, sys, time
with open("calls", "a") as calls:
    print(json.dumps([os.getpid(), os.environ["RAY_AUTH_TOKEN"], *sys.argv[1:]]), file=calls)
if sys.argv[1] == "run":
    while not os.path.exists("done"):
        time.sleep(0.05)
    sys.exit(1)
print("head:1", flush=True)
time.sleep(600)
"""


@pytest.mark.parametrize("runs_out_of_time", [False, True])
def test_the_slurm_script_ends_what_it_started_and_nothing_else(tmp_path, runs_out_of_time):
    """With stand-ins for srun and bellbench, so this tries only the script's own logic."""
    for name in ("srun", "bellbench"):
        (tmp_path / name).write_text(STAND_IN)
        (tmp_path / name).chmod(0o755)
    job = {"JOB_ID": "7", "JOB_NUM_NODES": "3", "CPUS_ON_NODE": "8"}
    variables = {f"SLURM_{name}": value for name, value in job.items()} | {"SLURMD_NODENAME": "first"}
    variables |= {"PATH": f"{tmp_path}:{os.environ['PATH']}", "RAY_AUTH_TOKEN": "the neighbour's"}
    options = {"cwd": tmp_path, "env": variables}

    def calls():
        path = tmp_path / "calls"
        return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []

    with subprocess.Popen(["bellbench", "node"], **options) as neighbour:
        try:
            wait_until(calls)
            script = subprocess.Popen([INFRA / "slurm.sbatch", "my campaign.yaml"], **options)
            try:
                wait_until(lambda: len(calls()) == 4)
                script.terminate() if runs_out_of_time else (tmp_path / "done").touch()
                assert script.wait(60) == (130 if runs_out_of_time else 1)
            finally:
                script.terminate()
            assert neighbour.poll() is None
        finally:
            neighbour.kill()
    pids, tokens, words = zip(*((pid, token, words) for pid, token, *words in calls()[1:]), strict=True)
    assert not any(map(is_alive, pids)) and len(set(tokens)) == 1 and len(tokens[0]) == 64
    assert ["run", "my campaign.yaml", "--address", "head:1"] in words
