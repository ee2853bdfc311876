"""The service's guards. No Ray is behind it here, so what it accepts stays queued."""

import json
import os
import shutil
import socket
import stat
import subprocess
import zipfile
from functools import partial

import pytest
from fastapi.testclient import TestClient

from bellbench import InputError
from bellbench.campaign.loading import load_campaign
from bellbench.service import limits
from bellbench.service.server.campaigns import Campaigns
from bellbench.service.server.limited_process import call_with_limits
from bellbench.service.server.policy import Policy, enforce_policy
from bellbench.service.server.web import auth
from bellbench.service.server.web.app import build_app
from tests.orchestrator.campaigns import INSTANCE
from tests.orchestrator.processes import wait_until
from tests.orchestrator.service.calls import TOKEN, zipped
from tests.support import bellbench, need_program

BEARER = {"Authorization": f"Bearer {TOKEN}"}
SMALL = {"instances": [{"generate": "district"}], "solvers": ["greedy"], "mlflow": False}
FROM_FILE = SMALL | {"instances": ["pair.json"]}
PAIR = json.dumps(INSTANCE)


@pytest.fixture
def policy():
    return Policy(max_threads=2)


@pytest.fixture
def root(tmp_path):
    return tmp_path / "root"


@pytest.fixture
def http(root, policy):
    with Campaigns(root, policy) as campaigns:
        yield TestClient(build_app(campaigns, TOKEN), headers=BEARER, follow_redirects=False)


@pytest.fixture
def refused(http, root):
    def refused(code, words, **request):
        response = http.post("/campaigns", **request)
        assert response.status_code == code and words in response.json()["detail"], response.text
        assert str(root) not in response.text
        assert http.get("/campaigns").json() == [] and not any((root / "campaigns").iterdir())

    return refused


def form(campaign=FROM_FILE, archive=None, files=()):
    parts = [("campaign", ("mine.yaml", json.dumps(campaign))), *(("files", file) for file in files)]
    return parts + ([("archive", ("mine.zip", archive))] if archive else [])


def test_every_route_but_two_wants_the_token(http):
    documented = http.get("/openapi.json").json()["paths"]
    routes = [
        (method, path) for path, methods in documented.items() for method in methods if path != "/health"
    ]
    pages = ["/", "/campaigns.js", "/docs", "/openapi.json", "/static-offline-docs/swagger-ui.css"]
    assert len(routes) == 10 and all(http.get(page).status_code == 200 for page in pages)
    del http.headers["Authorization"]
    for header in (None, "Bearer", f"Bearer {TOKEN}x", f"Basic {TOKEN}", TOKEN, "Bearer é".encode()):
        for method, path in [*routes, *(("get", page) for page in pages)]:
            response = http.request(method, path, headers={"Authorization": header} if header else {})
            assert response.status_code == 401, (header, path)
    assert http.get("/health").status_code == http.get("/sign-in").status_code == 200


def test_signing_in_lets_a_browser_read_for_a_week_and_never_act(http, monkeypatch):
    del http.headers["Authorization"]
    assert http.post("/sign-in", data={"token": "guess"}).status_code == 401 and not http.cookies
    assert http.post("/sign-in", data={"token": "x" * 20_000}).status_code == 413
    cookie = http.post("/sign-in", data={"token": TOKEN}).headers["set-cookie"]
    assert "HttpOnly" in cookie and TOKEN not in cookie
    assert http.get("/campaigns").status_code == 200
    assert http.post("/campaigns", json=SMALL).status_code == 401
    forged = {"Cookie": f"{auth.COOKIE}=9{http.cookies[auth.COOKIE]}"}
    assert http.get("/campaigns", headers=forged).status_code == 401
    monkeypatch.setattr(auth, "SIGNED_IN_SECONDS", -1)
    assert not auth.Authenticator(TOKEN).is_valid_cookie(auth.Authenticator(TOKEN).new_cookie())


@pytest.mark.parametrize("solver", [{"name": "mine", "command": ["./mine.py"]}, {"python": "mine.py"}])
def test_code_is_refused_and_not_run(refused, tmp_path, solver):
    files = [("mine.py", f"open({str(tmp_path / 'ran')!r}, 'w')")]
    refused(403, "--allow-code", files=form(SMALL | {"solvers": ["greedy", solver]}, files=files))
    assert not (tmp_path / "ran").exists()


def test_an_mlflow_address_is_refused_and_not_called(refused, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as own:
        for uri in (f"http://127.0.0.1:{own.getsockname()[1]}", f"sqlite:///{tmp_path}/own.db"):
            refused(403, "--allow-mlflow", json=SMALL | {"mlflow": uri})
        own.setblocking(False)
        with pytest.raises(BlockingIOError):
            own.accept()
    assert not (tmp_path / "own.db").exists()


def test_the_operator_chooses_the_stores(tmp_path):
    ours, other = (f"sqlite:///{tmp_path}/{name}.db" for name in ("ours", "other"))
    (tmp_path / "mine.yaml").write_text(json.dumps(SMALL))
    for wanted, store in ((True, ours), (False, False), (ours, ours), (other, other)):
        file = load_campaign(tmp_path / "mine.yaml", {"mlflow": wanted})
        assert enforce_policy(file, Policy(mlflow=ours, other_stores=(other,))).campaign.mlflow == store


@pytest.mark.parametrize("policy", [Policy(allow_code=True)])
@pytest.mark.parametrize("way", ["{folder}/pair.json", "../../../../pair.json", "a/../../../../../*.json"])
def test_no_key_leads_outside_the_campaigns_folder(refused, tmp_path, way):
    (tmp_path / "pair.json").write_text(PAIR)
    path = way.format(folder=tmp_path)
    command = {"name": "mine", "command": ["true"]}
    feed = {
        "file": "feed",
        "reader": "gtfs",
        "options": {"date": "2025-01-01", "schools": ["fine.csv", path]},
    }
    for key, change in {
        "instances[0].file": {"instances": [path]},
        "instances[0].options.schools": {"instances": [feed]},
        "instances[0].dataset": {"instances": [{"dataset": "park2012", "file": "*"}]},
        "published": {"published": path},
        "solvers[0].python": {"solvers": [{"python": path}]},
        "solvers[0].folder": {"solvers": [command | {"folder": path}]},
        "solvers[0].files": {"solvers": [command | {"files": ["fine", path]}]},
    }.items():
        refused(403, f"{key}: this lies outside", json=SMALL | change)


@pytest.mark.parametrize("way", ["{folder}/out.json", "../../../../out.json", "..\\..\\..\\..\\out.json"])
def test_no_file_is_stored_outside_it(refused, tmp_path, way):
    name = way.format(folder=tmp_path)
    refused(422, "inside the campaign's folder", files=form(files=[(name, PAIR)]))
    refused(422, "inside the campaign's folder", files=form(archive=zipped({name: PAIR})))
    assert not (tmp_path / "out.json").exists()


def test_odd_files_and_forms_are_refused_with_the_cause(refused, tmp_path):
    link = zipfile.ZipInfo("pair.json")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    refused(422, "is a link", files=form(archive=zipped({link: str(tmp_path / "pair.json")})))
    refused(422, "not a whole zip archive", files=form(archive=zipped({"pair.json": PAIR})[:-30]))
    refused(422, "two different files", files=form(files=[("a", "1"), ("a", "2")]))
    refused(422, "no file can have this name", files=form(files=[("a", "1"), ("a/b", "2")]))
    refused(422, "no file can have this name", files=form(files=[("a" * 300, "1")]))
    refused(422, "limit of 20 folders", files=form(files=[("a/" * 30 + "b", "1")]))
    refused(422, 'Did you mean "files"?', files=[*form(), ("file", ("pair.json", PAIR))])
    refused(422, 'needs one "campaign"', files=[("files", ("pair.json", PAIR))])
    refused(422, "mine.yaml, line 1, instances[0].file: nothing matches", files=form())


def test_bodies_and_archives_have_limits(refused, monkeypatch):
    refused(413, "limit of 2,000,000 bytes", content=b"#" * 2_000_001)
    refused(413, "limit of 2,000,000 bytes", content=iter([b"#" * 1_000_000] * 3))  # of no stated length
    promised = {"Content-Type": "multipart/form-data; boundary=x", "Content-Length": "100000001"}
    refused(413, "limit of 100,000,000 bytes", content=b"", headers=promised)
    refused(400, "Too many files", files=form(files=[(f"{n}.json", "") for n in range(501)]))
    refused(422, "limit of 10,000 files", files=form(archive=zipped({str(n): "" for n in range(10_001)})))
    refused(422, "it expands to 21,000,000 bytes", files=form(archive=zipped({"a": bytes(21_000_000)})))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    refused(422, "expands beyond 1,000 bytes", files=form(archive=zipped({"a": bytes(1001)})))


def test_yaml_has_limits(refused):
    refused(422, "limit of 30 levels", content="a: " + "[" * 31 + "]" * 31)
    aliases = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]" for n in range(12)]
    refused(422, "with aliases written out", content="\n".join(["a0: &a0 x", *aliases]))
    refused(422, "the tag", content="name: !!python/name:os.getcwd")
    refused(422, "campaign.yaml", content="")


def generated(**options):
    return SMALL | {"instances": [{"generate": "district", "options": options}]}


@pytest.mark.parametrize(
    ("words", "campaign"),
    [
        ("options.stops: over the limit of 20,000", generated(stops=[10, 20_001])),
        ("options.stops: over the limit of 20,000", generated(stops="100000")),
        ("add up to over the limit of 1,000,000", generated(stops=20_000, seed=list(range(51)))),
        ("limit of 100,000 runs", generated(seed=list(range(101))) | {"seeds": list(range(1000))}),
        ("limit of 100,000 runs", generated(**{f"axis{n}": list(range(10)) for n in range(5000)})),
        ("wants 3 cores, and the service has 2", SMALL | {"limits": {"threads": [1, 3]}}),
    ],
)
def test_generators_grids_and_threads_have_limits(refused, words, campaign):
    refused(422, words, json=campaign)


def test_a_glob_counts_towards_the_grid(refused):
    campaign = SMALL | {"instances": ["*.json"], "seeds": list(range(1000))}
    refused(422, "101,000 runs", files=form(campaign, zipped({f"{n}.json": PAIR for n in range(101)})))


def test_reading_has_limits_of_time_and_memory():
    with pytest.raises(InputError, match="Counting takes over the limit of 1 s"):
        call_with_limits("Counting", 1, partial(sum, range(10**12)))
    with pytest.raises(InputError, match="Holding needs over the limit of 8 GB"):
        call_with_limits("Holding", 60, partial(bytes, 9 * 2**30))


def test_git_obeys_no_file_that_was_sent(http, root, tmp_path):
    sent, ran = tmp_path / "sent", tmp_path / "ran"
    git = [need_program("git"), "-C", sent, "-c", "user.name=test", "-c", "user.email=test@localhost"]
    sent.mkdir()
    (sent / "pair.json").write_text(PAIR)
    for words in (["init", "--template="], ["add", "."], ["commit", "--message=first"]):
        subprocess.run([*git, *words], check=True, capture_output=True)
    subprocess.run([*git, "config", "filter.mine.clean", f"touch {ran}; cat"], check=True)
    (sent / ".gitattributes").write_text("* filter=mine\n")
    files = {
        path.relative_to(sent).as_posix(): path.read_bytes() for path in sent.rglob("*") if path.is_file()
    }
    id = http.post("/campaigns", files=form(archive=zipped(files))).json()["id"]
    wait_until((root / "campaigns" / id / "results" / "runs").exists)
    assert not ran.exists()
    subprocess.run(
        ["git", "-C", root / "campaigns" / id / "input", "status"], check=True, capture_output=True
    )
    assert ran.exists(), "the bundle would not have shown that git ran"


def test_a_root_keeps_accepted_campaigns_only_and_has_one_service(root, policy, monkeypatch, caplog):
    monkeypatch.setattr(limits, "MAX_UNFINISHED", 1)
    with Campaigns(root, policy) as campaigns:
        http = TestClient(build_app(campaigns, TOKEN), headers=BEARER)
        response = http.post("/campaigns", files=form(files=[("pair.json", PAIR)]))
        assert response.status_code == 201 and http.get(response.headers["Location"]).json()["name"] == "mine"
        assert http.post("/campaigns", json=SMALL).status_code == 429
        assert http.post(f"{response.headers['Location']}/resume").status_code == 409
        for path in ("/campaigns/0", f"{response.headers['Location']}/plans/..%2Fmanifest"):
            assert http.get(path).status_code == 404
        with pytest.raises(InputError, match="already serving"), Campaigns(root, policy):
            pass
    accepted, half_sent, damaged = (
        root / "campaigns" / id for id in (response.json()["id"], "a" * 12, "b" * 12)
    )
    shutil.copytree(accepted / "input", half_sent / "input")
    shutil.copytree(accepted, damaged)
    (damaged / "state.json").write_text("{")
    with Campaigns(root, policy) as campaigns:
        assert [(status.id, status.state) for status in campaigns.statuses()] == [(accepted.name, "queued")]
    assert not half_sent.exists() and damaged.exists() and damaged.name in caplog.text


def test_a_campaign_that_the_operator_no_longer_allows_fails_at_the_restart(root):
    campaign = SMALL | {"solvers": [{"name": "mine", "command": ["true"]}]}
    with Campaigns(root, Policy(allow_code=True)) as campaigns:
        TestClient(build_app(campaigns, TOKEN), headers=BEARER).post("/campaigns", json=campaign)
    with Campaigns(root, Policy()) as campaigns:
        campaigns.resume_unfinished()
        wait_until(lambda: campaigns.statuses()[0].is_over)
    with Campaigns(root, Policy()) as campaigns:
        (status,) = campaigns.statuses()
    assert status.state == "failed" and status.message.startswith("campaign.yaml, line 1, solvers[0].command")


@pytest.mark.parametrize("listens", [False, True])
def test_an_address_without_a_ray_is_refused(root, listens):
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        address = f"127.0.0.1:{own.getsockname()[1]}"
        environment = os.environ | {"RAY_AUTH_TOKEN": TOKEN}
        done = bellbench("serve", "--root", root, "--port", 0, "--address", address, env=environment)
    assert done.returncode == 2 and f"error: --address {address}" in done.stderr and "no Ray" in done.stderr
