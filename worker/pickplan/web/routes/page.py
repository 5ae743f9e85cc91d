"""The supervisor's page and its sign-in. The page is one file, and fills itself from the API."""

import secrets
from typing import Any
from urllib.parse import parse_qs

from fastapi import APIRouter, Request, Response
from jinja2 import Environment, PackageLoader, StrictUndefined
from starlette.responses import FileResponse, HTMLResponse, RedirectResponse

from pickplan.web.front import ThisFront
from pickplan.web.replies import RefusalError
from pickplan.web.sites import site_files
from pickplan.web.work.bodies import small_body

_TEMPLATES = Environment(loader=PackageLoader("pickplan.web", "assets"), autoescape=True, undefined=StrictUndefined)
_POLICY = (
    "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; img-src data:; connect-src 'self';"
    " frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

router = APIRouter(include_in_schema=False)


def sign_in_form(problem: str = "", status: int = 401) -> Response:
    """Asks for the token, and says what was wrong with the last try."""
    return _rendered("sign_in.html", status, problem=problem)


@router.get("/")
async def page(request: Request, front: ThisFront, token: str | None = None) -> Response:
    if token is not None:
        return _signed_in(request, front, token)
    options = front.options
    example = options.example_pick_list.name if options.example_pick_list else None
    return _rendered("page.html", 200, sites=list(site_files(options.sites_dir)), example=example)


@router.post("/sign-in")
async def sign_in(request: Request, front: ThisFront) -> Response:
    form = parse_qs((await small_body(request)).decode(errors="replace"))
    return _signed_in(request, front, form.get("token", [""])[0])


@router.post("/sign-out")
async def sign_out(front: ThisFront) -> Response:
    response = RedirectResponse("/", 303)
    front.token.sign_out(response)
    return response


@router.get("/example")
async def example_pick_list(front: ThisFront) -> Response:
    if (path := front.options.example_pick_list) is None:
        raise RefusalError(404, "the example comes with `pickplan serve --local`")
    return FileResponse(path, filename=path.name)


def _signed_in(request: Request, front: ThisFront, given: str) -> Response:
    """The redirect takes the token out of the address bar."""
    if not front.token.matches(given.strip().encode()):
        return sign_in_form("That is not this server's token.")
    response = RedirectResponse("/", 303)
    front.token.sign_in(request, response)
    return response


def _rendered(template: str, status: int, **values: Any) -> Response:
    nonce = secrets.token_urlsafe(16)
    html = _TEMPLATES.get_template(template).render(nonce=nonce, **values)
    return HTMLResponse(html, status, {"Content-Security-Policy": _POLICY.format(nonce=nonce)})
