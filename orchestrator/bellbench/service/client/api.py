"""Talks to a service."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any
from urllib.parse import quote

import httpx

from bellbench.service.limits import MAX_BODY_BYTES
from bellbench.service.status import Status
from bellbench_solvers.core.errors import InputError

CONNECT_SECONDS = 4.0
QUICK_SECONDS = 10.0  # for what the service answers from memory
SLOW_SECONDS = 3600.0  # for what it must read or pack first


class Client:
    def __init__(self, url: str) -> None:
        self.url = (url if "://" in url else f"http://{url}").rstrip("/")
        self._token = os.environ.get("BELLBENCH_TOKEN", "").strip()
        if not self._token or not self._token.isprintable():
            raise InputError("Set BELLBENCH_TOKEN to the service's token.")

    def submit(self, name: str, campaign: bytes, archive: bytes) -> Status:
        if len(campaign) + len(archive) > MAX_BODY_BYTES:
            raise InputError(f"{name}: packed, its files are over the limit of {MAX_BODY_BYTES:,} bytes.")
        self._call("GET", "/health")  # so that a server that never answers is not waited for
        files = {"campaign": (name, campaign), "archive": ("its files", archive)}
        return Status(**self._call("POST", "/campaigns", SLOW_SECONDS, files=files))

    def statuses(self) -> list[Status]:
        return [Status(**each) for each in self._call("GET", "/campaigns")]

    def status(self, id: str) -> Status:
        return Status(**self._call("GET", _path(id)))

    def cancel(self, id: str) -> Status:
        self.status(id)
        return Status(**self._call("POST", f"{_path(id)}/cancel", SLOW_SECONDS))

    def resume(self, id: str, retry_failed: bool) -> Status:
        return Status(**self._call("POST", f"{_path(id)}/resume", params={"retry_failed": retry_failed}))

    def download(self, id: str, file: IO[bytes]) -> None:
        with self._response("GET", f"{_path(id)}/results", SLOW_SECONDS) as response:
            file.writelines(response.iter_bytes())

    def _call(self, method: str, path: str, seconds: float = QUICK_SECONDS, **options: Any) -> Any:
        with self._response(method, path, seconds, **options) as response:
            return self._document(response)

    @contextmanager
    def _response(self, method: str, path: str, seconds: float, **options: Any) -> Iterator[httpx.Response]:
        try:
            with httpx.stream(
                method,
                self.url + path,
                headers={"Authorization": f"Bearer {self._token}".encode()},  # type: ignore[arg-type]
                timeout=httpx.Timeout(seconds, connect=CONNECT_SECONDS),
                trust_env=httpx.URL(self.url).host not in ("127.0.0.1", "localhost", "::1"),  # no proxy there
                **options,
            ) as response:
                if response.status_code == 401:
                    raise InputError(f"{self.url} does not accept the token in BELLBENCH_TOKEN.")
                if not response.is_success:
                    raise InputError(str(self._document(response).get("detail")))
                yield response
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise InputError(f"{self.url}: no answer ({error}). --url names the service.") from None

    def _document(self, response: httpx.Response) -> Any:
        response.read()
        try:
            return response.json()
        except ValueError:
            status_line = f"{response.status_code} {response.reason_phrase}"
            raise InputError(f"{self.url} answered {status_line}, and not as bellbench does.") from None


def _path(id: str) -> str:
    if not id.isalnum():
        raise InputError(f"{id!r:.60} is not a campaign's id. `bellbench status` lists them.")
    return f"/campaigns/{quote(id)}"
