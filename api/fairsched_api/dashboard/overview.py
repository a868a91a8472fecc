"""The front page: the queue, the workers and the visitor's runs."""

from typing import Annotated, Literal, get_args
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response

from fairsched.kinds import get_kind
from fairsched_api.dashboard.pages import PageRoute, render
from fairsched_api.dashboard.sessions import Visitor
from fairsched_api.server.access import TheStore
from fairsched_worker import runs
from fairsched_worker.records import State
from fairsched_worker.status import ended_lately, read_status

_RUNS_ON_A_PAGE = 25
_HOUR, _DAY = 3600, 86_400

router = APIRouter(route_class=PageRoute)


@router.get("/")
def overview(
    request: Request,
    store: TheStore,
    owner: Visitor,
    state: Literal[State, ""] = "",
    kind: str = "",
    cursor: Annotated[str | None, Query(pattern=runs.CURSOR_PATTERN)] = None,
) -> Response:
    """The service's state, and a page of runs."""
    kind = kind and get_kind(kind).name
    found = runs.page(store, owner, state=state or None, kind=kind or None, limit=_RUNS_ON_A_PAGE, cursor=cursor)

    def address(cursor: str | None) -> str:
        given = {"state": state, "kind": kind, "cursor": cursor}
        return f"/?{urlencode({name: value for name, value in given.items() if value})}".removesuffix("?")

    return render(
        request,
        "overview.html",
        live=True,
        status=read_status(store),
        last_hour=ended_lately(store, owner, _HOUR),
        last_day=ended_lately(store, owner, _DAY),
        runs=found.items,
        states=get_args(State),
        state=state,
        kind=kind,
        newest=cursor and address(None),
        older=found.next and address(found.next),
    )
