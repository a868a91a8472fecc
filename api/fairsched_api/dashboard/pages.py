"""What every page shares: templates, security headers, the guard against cross-site posts, and error pages."""

import hashlib
import logging
from collections.abc import Awaitable, Callable, Coroutine
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import jinja2
from fastapi import HTTPException, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute

from fairsched.core.errors import counted
from fairsched.formats.writers.summary import label, time_text
from fairsched_api.dashboard import wording
from fairsched_api.server.problems import Problem, as_problem
from fairsched_worker.store import AWAY

STATIC = Path(__file__).parent / "static"

_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "x-content-type-options": "nosniff",
    # With no-referrer, browsers would send our own forms with the Origin "null".
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}
_HEADINGS = {
    403: "This is not allowed",
    404: "Nothing is here",
    409: "This cannot be done now",
    413: "This is too large",
    422: "Something in the request is wrong",
    500: "Something went wrong",
}

log = logging.getLogger(__name__)


class SignInNeededError(Exception):
    """The server has tokens, and the visitor has shown none of them."""


def _static_addresses() -> dict[str, str]:
    """Each address changes with its file, so that no browser keeps an old script for a new page."""
    return {
        file.name: f"/static/{file.name}?v={hashlib.sha256(file.read_bytes()).hexdigest()[:8]}"
        for file in STATIC.iterdir()
    }


templates = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
templates.globals |= {"KINDS": wording.KINDS, "NOTHING": wording.NOTHING, "static": _static_addresses()}
templates.filters |= {
    "amount": wording.amount,
    "at_least": wording.at_least,
    "counted": counted,
    "elapsed": wording.elapsed,
    "from_now": wording.from_now,
    "label": label,
    "number": wording.number,
    "sentence": wording.sentence,
    "short": wording.short,
    "time_text": time_text,
}


def render(request: Request, template: str, status_code: int = 200, /, **context: Any) -> Response:
    """A page."""
    settings = request.app.state.store.settings
    text = templates.get_template(template).render(
        path=request.url.path,
        flower_url=settings.flower_url,
        signed_in_as=getattr(request.state, "owner", None) if settings.tokens else None,
        **context,
    )
    return HTMLResponse(text.encode(errors="replace"), status_code, _HEADERS)


def go_to(address: str) -> Response:
    """Send the browser on to another page."""
    return RedirectResponse(address, HTTPStatus.SEE_OTHER)


def explain(error: Exception) -> Problem:
    """An error in the API's own words. One that nobody expected goes into the log."""
    problem = Problem.model_validate_json(bytes(as_problem(error).body))
    if problem.status == HTTPStatus.INTERNAL_SERVER_ERROR:
        log.error("a page failed", exc_info=error)
    return problem


def error_page(request: Request, error: Exception) -> Response:
    """The page for what a route raised."""
    problem = explain(error)
    if isinstance(error, AWAY):
        heading = "Redis is away"
        detail = "It is down, starting or full. Until it is back, runs can be neither shown nor started."
    else:
        heading, detail = _HEADINGS.get(problem.status, problem.title), problem.detail
    retry = request.method == "GET" and problem.status == HTTPStatus.SERVICE_UNAVAILABLE
    return render(request, "error.html", problem.status, heading=heading, detail=detail, live=retry)


async def not_found(request: Request, error: Exception) -> Response:
    """A page for a browser that has lost its way, and a problem document for every other caller."""
    if "text/html" in request.headers.get("accept", "") and not request.url.path.startswith("/v1/"):
        return error_page(request, HTTPException(404, "no page has this address"))
    return as_problem(error)


class PageRoute(APIRoute):
    """A route that takes forms from our own pages only, and answers errors with pages."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            try:
                if request.method != "GET" and _is_cross_site(request):
                    raise HTTPException(403, "the form was sent from another site's page")
                return await handle(request)
            except SignInNeededError:
                here = f"{request.url.path}?{request.url.query}".removesuffix("?") if request.method == "GET" else "/"
                return go_to("/login" if here == "/" else f"/login?{urlencode({'next': here})}")
            except Exception as error:
                return error_page(request, error)

        return guarded


def _is_cross_site(request: Request) -> bool:
    """Browsers say where a post comes from, and pages cannot change that. A caller that says nothing is no browser."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2].lower() != request.headers.get("host", "").lower()
