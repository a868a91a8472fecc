"""Who is calling: tokens, and the guard for a server that has none."""

import hmac
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from fairsched_api.doors import foreign_caller
from fairsched_api.server.problems import problem
from fairsched_worker.settings import DEFAULT_OWNER, Settings
from fairsched_worker.store import Store

_bearer = HTTPBearer(auto_error=False, description="A secret from `FAIRSCHED_TOKENS`, where that is set.")


def owner_of(settings: Settings, token: str | None) -> str | None:
    """Whose token this is. Where no tokens are set, everybody is the default owner."""
    if not settings.tokens:
        return DEFAULT_OWNER
    given = (token or "").encode()
    names = [name for secret, name in settings.owners.items() if hmac.compare_digest(given, secret.encode())]
    return names[0] if names else None


async def _store(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


TheStore = Annotated[Store, Depends(_store)]


async def _owner(store: TheStore, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]) -> str:
    if (owner := owner_of(store.settings, given.credentials if given else None)) is None:
        detail = "the token is not known" if given else "send a token as `Authorization: Bearer SECRET`"
        raise HTTPException(401, detail, {"www-authenticate": "Bearer"})
    return owner


Owner = Annotated[str, Depends(_owner)]


class LocalCallersOnly:
    """Middleware for a server with no tokens. It keeps other sites' pages from using it through a visitor's browser."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            headers = Headers(scope=scope)
            if reason := foreign_caller(self.settings, headers.get("host", ""), headers.get("origin")):
                await problem(403, reason)(scope, receive, send)
                return
        await self.app(scope, receive, send)
