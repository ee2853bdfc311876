"""The pages for people: the list of campaigns, and signing in."""

from pathlib import Path
from urllib.parse import parse_qs

import jinja2
from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse

from bellbench.service.server.web.auth import COOKIE, SIGN_IN, SIGNED_IN_SECONDS, Authenticator
from bellbench.service.server.web.upload import with_body_limit

_TEMPLATES = Path(__file__).with_name("templates")
_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; img-src data:; "
    "form-action 'self'; frame-ancestors 'none'"
)
_templates = jinja2.Environment(loader=jinja2.FileSystemLoader(_TEMPLATES), autoescape=True)
router = APIRouter(include_in_schema=False)


def _page(name: str, status_code: int = 200) -> Response:
    html = _templates.get_template(name).render(refused=status_code == 401)
    return HTMLResponse(html, status_code, {"Content-Security-Policy": _POLICY})


@router.get("/")
async def campaigns() -> Response:
    return _page("campaigns.html")


@router.get("/campaigns.js")
async def script() -> Response:
    return FileResponse(_TEMPLATES / "campaigns.js", headers={"Cache-Control": "no-cache"})


@router.get(SIGN_IN)
async def sign_in_form() -> Response:
    return _page("sign-in.html")


@router.post(SIGN_IN)
async def sign_in(request: Request) -> Response:
    authenticator: Authenticator = request.app.state.authenticator
    form = parse_qs((await with_body_limit(request, 10_000).body()).decode(errors="replace"))
    if not authenticator.is_token(form.get("token", [""])[0].encode()):
        return _page("sign-in.html", 401)
    response = RedirectResponse("/", 303)
    over_tls = request.url.scheme == "https"
    response.set_cookie(COOKIE, authenticator.new_cookie(), SIGNED_IN_SECONDS, secure=over_tls, httponly=True)
    return response
