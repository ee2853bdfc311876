"""Calls a service as its users do."""

import io
import os
import zipfile

import httpx

from bellbench.service.client.packing import pack
from tests.orchestrator.campaigns import write_command
from tests.orchestrator.processes import wait_until
from tests.support import bellbench

TOKEN = "only-for-tests"


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def gated_command(folder, gate):
    """A run with seed N writes a plan and ends once the file `gate/N` or `gate/all` exists."""
    gate.mkdir(exist_ok=True)
    body = f"""
        gate = pathlib.Path({str(gate)!r})
        (gate / f"began-{{seed}}-{{os.getpid()}}").touch()
        while not (gate / str(seed)).exists() and not (gate / "all").exists():
            time.sleep(0.1)
        write(ONE_BUS)
    """
    return write_command(folder, body) | {"limits": {"time": 600}}


def begun(gate, seed="*"):
    """The process ids of the runs that have reached the gate."""
    return [int(path.name.rpartition("-")[2]) for path in gate.glob(f"began-{seed}-*")]


class Caller(httpx.Client):
    def __init__(self, url, token=TOKEN):
        super().__init__(
            base_url=url, headers={"Authorization": f"Bearer {token}"}, timeout=240, trust_env=False
        )
        self.url, self.token = url, token

    def command(self, *arguments, **options):
        told = {"BELLBENCH_TOKEN": self.token, "BELLBENCH_URL": self.url}
        return bellbench(*arguments, env=os.environ | told, **options)

    def submit(self, campaign):
        name, text, archive = pack(campaign, {})
        response = self.post("/campaigns", files={"campaign": (name, text), "archive": ("a.zip", archive)})
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def status(self, id):
        return self.get(f"/campaigns/{id}").json()

    def await_status(self, id, **wanted):
        def reached():
            status = self.status(id)
            assert status["state"] != "failed" or wanted.get("state") == "failed", status
            return wanted.items() <= status.items() and status

        return wait_until(reached)

    def rows(self, id):
        return self.get(f"/campaigns/{id}/runs").json()


def mlflow_runs(url, experiment):
    """The run id and the status of each, deleted ones too. The summary run has no such id."""
    with httpx.Client(base_url=f"{url}/api/2.0/mlflow", trust_env=False, timeout=120) as mlflow:
        found = mlflow.get("/experiments/get-by-name", params={"experiment_name": experiment}).json()
        query = {"experiment_ids": [found["experiment"]["experiment_id"]], "run_view_type": "ALL"}
        runs = mlflow.post("/runs/search", json=query).json()["runs"]
    tagged = ((tag, run["info"]["status"]) for run in runs for tag in run["data"]["tags"])
    return [(tag["value"], status) for tag, status in tagged if tag["key"] == "run_id"]
