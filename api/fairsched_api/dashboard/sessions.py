"""Signing in with a token. The cookie holds a signature made with the token, and never the token itself."""

import hmac
import re
import time
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from fairsched_api.dashboard.pages import PageRoute, SignInNeededError, go_to, render
from fairsched_api.server.access import TheStore, owner_of
from fairsched_worker.settings import Settings

COOKIE = "fairsched_session"

_SESSION_SECONDS = 7 * 86_400
_LONGEST_FIELD = 8192
_OWN_PAGE = re.compile(r"/(?![/\\])[!-~]*")

router = APIRouter(route_class=PageRoute)


def _session(secret: str, expiry: str) -> str:
    return f"{expiry}.{hmac.digest(secret.encode(), f'{COOKIE}:{expiry}'.encode(), 'sha256').hex()}"


def _session_owner(settings: Settings, session: str) -> str | None:
    match = re.fullmatch(r"([0-9]{1,12})\.[0-9a-f]+", session)
    if match is None or int(match[1]) < time.time():
        return None
    owners = settings.owners.items()
    return next((name for secret, name in owners if hmac.compare_digest(session, _session(secret, match[1]))), None)


async def recognise(request: Request, store: TheStore) -> str | None:
    """The owner that the visitor's cookie, or a bearer token, stands for."""
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    owner = owner_of(store.settings, token if scheme.lower() == "bearer" else None)
    request.state.owner = owner = owner or _session_owner(store.settings, request.cookies.get(COOKIE, ""))
    return owner


async def _visitor(owner: Annotated[str | None, Depends(recognise)]) -> str:
    if owner is None:
        raise SignInNeededError
    return owner


Visitor = Annotated[str, Depends(_visitor)]


@router.get("/login")
def login_page(request: Request, store: TheStore, next: str = "/") -> Response:
    """Ask for a token."""
    return render(request, "login.html", next=next, refused=False) if store.settings.tokens else go_to("/")


@router.post("/login")
async def sign_in(request: Request, store: TheStore) -> Response:
    """Trade a token for a cookie."""
    form = await request.form(max_files=0, max_fields=4, max_part_size=_LONGEST_FIELD)
    token, onward = str(form.get("token", "")).strip(), str(form.get("next", "/"))
    if owner_of(store.settings, token) is None:
        return render(request, "login.html", 403, next=onward, refused=True)
    response = go_to(onward if _OWN_PAGE.fullmatch(onward) else "/")
    # Behind a proxy that ends TLS, only the Origin shows that the browser uses it.
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    session = _session(token, str(int(time.time()) + _SESSION_SECONDS))
    response.set_cookie(COOKIE, session, _SESSION_SECONDS, secure=secure, httponly=True, samesite="lax")
    return response


@router.post("/logout")
def sign_out() -> Response:
    """Drop the cookie."""
    response = go_to("/login")
    response.delete_cookie(COOKIE, httponly=True)
    return response
