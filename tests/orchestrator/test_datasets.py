import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import bellbench_solvers
from bellbench import datasets
from bellbench_solvers.core.errors import InputError
from tests.support import bellbench, shared

FILES = {"A/Stops.txt": b"stops", "B/Stops.txt": b"more stops"}


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Serves a folder on loopback, to a machine with an empty cache. Gives the address and the requests."""
    servers, requests = [], []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requests.append(self.path)

    def start(folder):
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("BELLBENCH_DATA", raising=False)
        servers.append(HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)))
        threading.Thread(target=servers[0].serve_forever, args=[0.01]).start()
        return f"http://127.0.0.1:{servers[0].server_port}", requests

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in FILES.items()}
    monkeypatch.setattr(datasets, "_checksums", lambda _: checksums)
    for name, content in FILES.items():
        (tmp_path / "mirror" / name).parent.mkdir(parents=True)
        (tmp_path / "mirror" / name).write_bytes(content)
    return tmp_path / "mirror"


def test_only_what_is_missing_or_damaged_is_downloaded(serve, mirror):
    origin, requests = serve(mirror)
    with pytest.raises(InputError, match="bellbench data get park2012"):
        datasets.cached_folder("park2012")
    folder = datasets.download("park2012", origin, print)
    (folder / "B/Stops.txt").write_bytes(b"edited")
    for _ in range(2):
        assert datasets.download("park2012", origin, print) == datasets.cached_folder("park2012")
    assert requests == ["/A/Stops.txt", "/B/Stops.txt", "/B/Stops.txt"]
    assert (folder / "B/Stops.txt").read_bytes() == FILES["B/Stops.txt"]


@pytest.mark.parametrize(
    ("size", "message"), [(3, "sha256"), (None, "404"), (datasets.MAX_BYTES + 1, "limit")]
)
def test_a_wrong_file_is_not_kept(tmp_path, serve, mirror, size, message):
    (mirror / "B/Stops.txt").unlink()
    if size:
        (mirror / "B/Stops.txt").write_bytes(bytes(size))
    with pytest.raises(InputError, match=f"B/Stops.txt: .*{message}"):
        datasets.download("park2012", serve(mirror)[0], print)
    assert [path.parent.name for path in (tmp_path / "cache").rglob("*.txt")] == ["A"]


def test_a_folder_of_the_users_own_comes_first(tmp_path, serve, mirror, monkeypatch):
    origin, requests = serve(mirror)
    own = tmp_path / "data" / "park2012"
    own.mkdir(parents=True)
    monkeypatch.setenv("BELLBENCH_DATA", str(tmp_path))
    assert datasets.download("park2012", origin, print) == datasets.cached_folder("park2012") == own
    assert requests == []


def test_an_unknown_name():
    with pytest.raises(InputError, match='Did you mean "park2012"'):
        datasets.cached_folder("park")


def test_the_command_accepts_the_published_files(serve):
    origin, requests = serve(shared("data/park2012"))
    done = bellbench("data", "get", "park2012", "--origin", origin)
    assert (done.returncode, len(requests)) == (0, 32)
    assert (
        bellbench_solvers.read(f"{done.stdout.strip()}/RSRB01", reader="park", options={"rules": "bird"}).size
        == 250
    )
