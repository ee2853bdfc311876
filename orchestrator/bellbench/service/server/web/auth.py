"""Who may call: whoever has the token, and for reading, a browser that has signed in with it."""

import hmac
import time

from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

SIGN_IN = "/sign-in"
COOKIE = "bellbench"
SIGNED_IN_SECONDS = 7 * 24 * 3600
_PUBLIC_PATHS = ("/health", SIGN_IN)


class Authenticator:
    def __init__(self, token: str) -> None:
        self._token = token.encode()

    def is_token(self, token: bytes) -> bool:
        return hmac.compare_digest(token.strip(), self._token)

    def new_cookie(self) -> str:
        """For a cookie, which goes to every port of the host, and so must not be the token itself."""
        return self._signed(str(int(time.time()) + SIGNED_IN_SECONDS))

    def is_valid_cookie(self, given: str) -> bool:
        until = given.partition(".")[0]
        return hmac.compare_digest(given.encode(), self._signed(until).encode()) and int(until) > time.time()

    def _signed(self, until: str) -> str:
        return f"{until}.{hmac.digest(self._token, until.encode(), 'sha256').hex()}"


class AuthMiddleware:
    """Runs before every route, so that none can be forgotten, and no unauthenticated body is read."""

    def __init__(self, app: ASGIApp, authenticator: Authenticator) -> None:
        self._app, self._auth = app, authenticator

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not self._is_authorised(request := Request(scope)):
            await _refusal(request)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _is_authorised(self, request: Request) -> bool:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        return (
            request.scope["path"] in _PUBLIC_PATHS
            or (scheme.lower() == "bearer" and self._auth.is_token(token.encode("latin-1")))
            # Never more than reading, so that another site cannot make a browser act.
            or (request.method == "GET" and self._auth.is_valid_cookie(request.cookies.get(COOKIE, "")))
        )


def _refusal(request: Request) -> Response:
    if request.method == "GET" and "text/html" in request.headers.get("accept", ""):
        return RedirectResponse(SIGN_IN, 303)
    detail = "Send the service's token, as `Authorization: Bearer TOKEN`."
    return JSONResponse({"detail": detail}, 401, {"WWW-Authenticate": "Bearer"})
