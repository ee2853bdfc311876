"""Who may call: whoever has the token, and for reading, a browser that has signed in with it."""

import hmac
import time

from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

SIGN_IN = "/sign-in"
COOKIE = "bellbench"
SIGNED_IN_SECONDS = 7 * 24 * 3600
_OPEN_PATHS = ("/health", SIGN_IN)


class Key:
    def __init__(self, token: str) -> None:
        self._token = token.encode()

    def fits(self, token: bytes) -> bool:
        return hmac.compare_digest(token.strip(), self._token)

    def new_pass(self) -> str:
        """For a cookie, which goes to every port of the host, and so must not be the token itself."""
        return self._pass(str(int(time.time()) + SIGNED_IN_SECONDS))

    def honours(self, given: str) -> bool:
        until = given.partition(".")[0]
        return hmac.compare_digest(given.encode(), self._pass(until).encode()) and int(until) > time.time()

    def _pass(self, until: str) -> str:
        return f"{until}.{hmac.digest(self._token, until.encode(), 'sha256').hex()}"


class Gate:
    """Stands before all routes, so that none can be forgotten, and no stranger's body is read."""

    def __init__(self, app: ASGIApp, key: Key) -> None:
        self._app, self._key = app, key

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not self._admits(request := Request(scope)):
            await _refusal(request)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _admits(self, request: Request) -> bool:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        return (
            request.scope["path"] in _OPEN_PATHS
            or (scheme.lower() == "bearer" and self._key.fits(token.encode("latin-1")))
            # Never more than reading, so that another site cannot make a browser act.
            or (request.method == "GET" and self._key.honours(request.cookies.get(COOKIE, "")))
        )


def _refusal(request: Request) -> Response:
    if request.method == "GET" and "text/html" in request.headers.get("accept", ""):
        return RedirectResponse(SIGN_IN, 303)
    detail = "Send the service's token, as `Authorization: Bearer TOKEN`."
    return JSONResponse({"detail": detail}, 401, {"WWW-Authenticate": "Bearer"})
