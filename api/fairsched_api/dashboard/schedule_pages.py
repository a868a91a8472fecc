"""The pages of schedules, and what can be done from them."""

import uuid
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any

from cronsim import CronSim, CronSimError
from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from fairsched_api.dashboard.loads import load_table, monday_of
from fairsched_api.dashboard.pages import PageRoute, go_to, render
from fairsched_api.dashboard.paging import Browsing
from fairsched_api.dashboard.results import Stored, as_download, render_with_result
from fairsched_api.dashboard.sessions import Visitor
from fairsched_api.server import actions
from fairsched_api.server.access import TheStore
from fairsched_api.server.schedule_routes import latest_file
from fairsched_worker.records import FINAL_STATES
from fairsched_worker.schedules import catalog, firing
from fairsched_worker.schedules.records import NAME_PATTERN, Schedule
from fairsched_worker.status import read_status
from fairsched_worker.store import Store

_SCHEDULES_ON_A_PAGE = 25
_LOAD_ON_A_PAGE = timedelta(weeks=20)
_OVERDUE = timedelta(minutes=1)

router = APIRouter(prefix="/schedules", route_class=PageRoute)


@router.get("")
def schedules_page(
    request: Request,
    store: TheStore,
    owner: Visitor,
    cursor: Annotated[str | None, Query(pattern=f"^{NAME_PATTERN}$")] = None,
) -> Response:
    """The visitor's schedules by name."""
    found = catalog.page(store, owner, limit=_SCHEDULES_ON_A_PAGE, cursor=cursor)
    return render(
        request,
        "schedules.html",
        live=True,
        schedules=found.items,
        first=cursor and "/schedules",
        more=found.next and f"/schedules?cursor={found.next}",
        overdue=any(map(_is_overdue, found.items)),
        status=read_status(store),
        in_words=_in_words,
    )


@router.get("/{name}")
async def schedule_page(
    request: Request,
    store: TheStore,
    owner: Visitor,
    name: str,
    measure: str = "hours",
    back: Annotated[int, Query(ge=0, le=1000)] = 0,
) -> Response:
    """A schedule's firings, its latest result, and the load of a rolling roster."""

    def load() -> tuple[Stored, dict[str, Any]]:
        schedule = catalog.get(store, owner, name, with_request=False)
        latest = catalog.latest(store, owner, name)
        return Stored(latest.result, latest.request) if latest else Stored(), {
            "schedule": schedule,
            "live": schedule.last is not None and schedule.last.state not in FINAL_STATES,
            "overdue": _is_overdue(schedule),
            "status": read_status(store),
            "in_words": _in_words,
            "firing_key": uuid.uuid4().hex,
            **_load(store, owner, schedule, measure, back, Browsing(request.query_params)),
        }

    stored, context = await run_in_threadpool(load)
    return await render_with_result(request, "schedule.html", stored, **context)


@router.get("/{name}/latest")
def download_latest(
    store: TheStore, owner: Visitor, name: str, format: actions.Format = "json", person: str = ""
) -> Response:
    """The latest result as a file, whole or for one person."""
    return as_download(latest_file(store, owner, name, format, person or None), f"{name}.json")


@router.post("/{name}/pause")
def pause_schedule(store: TheStore, owner: Visitor, name: str) -> Response:
    """Let it fire only by hand."""
    return go_to(f"/schedules/{catalog.set_paused(store, owner, name, True).name}")


@router.post("/{name}/resume")
def resume_schedule(store: TheStore, owner: Visitor, name: str) -> Response:
    """Let it fire by itself again."""
    return go_to(f"/schedules/{catalog.set_paused(store, owner, name, False).name}")


@router.post("/{name}/run")
def fire_schedule(
    store: TheStore, owner: Visitor, name: str, key: Annotated[str | None, Query(max_length=255)] = None
) -> Response:
    """Fire it now. Each showing of the button has its own `key`, so that a double click fires once."""
    firing.fire(store, owner, name, idempotency_key=key)
    return go_to(f"/schedules/{name}")


def _load(store: Store, owner: str, schedule: Schedule, measure: str, back: int, browsing: Browsing) -> dict[str, Any]:
    """The newest weeks, or those `back` pages before them."""
    if not (schedule.rolling and schedule.latest):
        return {"load": None}
    reach = timedelta(days=schedule.rolling.lead_days + schedule.rolling.days + 6)
    end = monday_of(schedule.latest.date + reach) - back * _LOAD_ON_A_PAGE
    start = end - _LOAD_ON_A_PAGE
    load = catalog.load(store, owner, schedule.name, start, end if back else None)
    has_earlier = bool(catalog.load(store, owner, schedule.name, start - _LOAD_ON_A_PAGE, start).days)
    return {
        "load": load_table(load, measure, browsing),
        "back": back,
        "earlier": has_earlier and browsing.address("back", back + 1, "load"),
        "later": back and browsing.address("back", back - 1, "load"),
    }


def _is_overdue(schedule: Schedule) -> bool:
    return schedule.next_at is not None and datetime.now(UTC) - schedule.next_at > _OVERDUE


def _in_words(cron: str) -> str:
    try:
        return CronSim(cron, datetime.now(UTC)).explain()
    except CronSimError:  # A nickname, such as @daily, speaks for itself.
        return cron.strip().removeprefix("@").capitalize()
