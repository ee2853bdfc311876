"""The FastAPI application."""

import logging

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from fastapi_offline import FastAPIOffline
from starlette.requests import ClientDisconnect

from bellbench import __version__
from bellbench.service.server.campaigns import Busy, Campaigns, WrongState
from bellbench.service.server.policy import Forbidden
from bellbench.service.server.web import pages, routes
from bellbench.service.server.web.auth import Authenticator, AuthMiddleware
from bellbench_solvers.core.errors import InputError

_STATUS_CODES: dict[type, int] = {Forbidden: 403, WrongState: 409, Busy: 429}
log = logging.getLogger(__name__)


def build_app(campaigns: Campaigns, token: str) -> FastAPI:
    app = FastAPIOffline(
        title="bellbench",
        version=__version__,
        summary="Runs campaigns of school bus experiments on a shared cluster.",
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        exception_handlers={InputError: _bad_input, OSError: _os_error, ClientDisconnect: _disconnected},
    )
    app.state.campaigns, app.state.authenticator = campaigns, Authenticator(token)
    app.add_middleware(AuthMiddleware, authenticator=app.state.authenticator)
    app.get("/health")(health)
    app.include_router(routes.router)
    app.include_router(pages.router)
    return app


async def health() -> dict[str, str]:
    """Needs no token."""
    return {"status": "ok"}


async def _bad_input(_: Request, error: Exception) -> Response:
    return JSONResponse({"detail": str(error)}, _STATUS_CODES.get(type(error), 422))


async def _os_error(_: Request, error: OSError) -> Response:
    log.error(error)
    return JSONResponse({"detail": f"The service cannot do this now: {error.strerror}."}, 503)


async def _disconnected(_: Request, error: Exception) -> Response:
    return Response(status_code=400)
