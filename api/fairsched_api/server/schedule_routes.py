"""The routes of schedules."""

import datetime as dt
from typing import Annotated, Any

from fastapi import APIRouter, Header, HTTPException, Query, Request, Response

from fairsched.core.validation import load_json
from fairsched_api.server import actions, openapi
from fairsched_api.server.access import Owner, TheStore
from fairsched_api.server.bodies import read_body, work_on
from fairsched_api.server.problems import documented
from fairsched_worker.records import Run
from fairsched_worker.schedules import catalog, firing
from fairsched_worker.schedules.records import NAME_PATTERN, Definition, Load, Schedule, SchedulePage, ShiftList
from fairsched_worker.store import Store

router = APIRouter(prefix="/v1/schedules", tags=["schedules"], responses=documented(401, 403, 422, 503))

Start = Annotated[dt.date | None, Query(description="The first day.")]
End = Annotated[dt.date | None, Query(description="The day after the last.")]


def _definition_schema() -> dict[str, Any]:
    schema = Definition.model_json_schema(ref_template="#/components/schemas/{model}")
    del schema["$defs"]  # The answers bring `Rolling` into the document.
    schema["properties"]["request"] = openapi.ANY_REQUEST
    return schema


@router.put(
    "/{name}",
    responses={201: {"model": Schedule, "description": "The schedule is new."}, **documented(404, 413)},
    openapi_extra=openapi.json_body(_definition_schema()),
)
async def save_schedule(request: Request, response: Response, store: TheStore, owner: Owner, name: str) -> Schedule:
    """Create a schedule, or replace its definition. Its history and feeds stay."""
    body = await read_body(request)
    schedule, is_new = await work_on(request, len(body), lambda: catalog.save(store, owner, name, load_json(body)))
    response.status_code = 201 if is_new else 200
    return schedule


@router.get("")
def list_schedules(
    store: TheStore,
    owner: Owner,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    cursor: Annotated[str | None, Query(pattern=f"^{NAME_PATTERN}$", description="A page's `next`.")] = None,
) -> SchedulePage:
    """The caller's schedules by name, without their requests."""
    return catalog.page(store, owner, limit=limit, cursor=cursor)


@router.get("/{name}", responses=documented(404))
def get_schedule(store: TheStore, owner: Owner, name: str) -> Schedule:
    """One schedule. The answer can be edited and saved again."""
    return catalog.get(store, owner, name)


@router.delete("/{name}", status_code=204, responses=documented(404))
def delete_schedule(store: TheStore, owner: Owner, name: str) -> None:
    """Erase a schedule with its history and feeds, and cancel its runs that have not ended."""
    catalog.delete(store, owner, name)


@router.post("/{name}/pause", responses=documented(404))
def pause_schedule(store: TheStore, owner: Owner, name: str) -> Schedule:
    """Let it fire only by hand."""
    return catalog.set_paused(store, owner, name, True)


@router.post("/{name}/resume", responses=documented(404))
def resume_schedule(store: TheStore, owner: Owner, name: str) -> Schedule:
    """Let it fire again, from its next fire time on."""
    return catalog.set_paused(store, owner, name, False)


@router.post("/{name}/run", status_code=202, responses=documented(404, 429))
def run_schedule(
    response: Response,
    store: TheStore,
    owner: Owner,
    name: str,
    date: Annotated[dt.date | None, Query(description="Fire as of this day instead of today.")] = None,
    idempotency_key: Annotated[
        str | None, Header(min_length=1, max_length=255, description="A repeat with this key gives the same run.")
    ] = None,
) -> Run:
    """Fire it now, paused or not. The run stays queued until the schedule's earlier runs have ended."""
    run = firing.fire(store, owner, name, date, idempotency_key)
    response.headers["location"] = f"/v1/runs/{run.id}"
    return run


@router.get("/{name}/latest", response_class=Response, responses={**openapi.RESULT_FILE, **documented(404, 409)})
def get_latest(
    store: TheStore,
    owner: Owner,
    name: str,
    format: actions.FormatParameter = "json",
    person: actions.PersonParameter = None,
) -> Response:
    """The newest good result; whole, or for one person."""
    return latest_file(store, owner, name, format, person)


@router.get("/{name}/shifts", responses=documented(404))
def list_shifts(store: TheStore, owner: Owner, name: str, start: Start = None, end: End = None) -> ShiftList:
    """What a rolling roster has published, over all its firings."""
    return catalog.shifts(store, owner, name, start, end)


@router.get("/{name}/load", responses=documented(404))
def get_load(store: TheStore, owner: Owner, name: str, start: Start = None, end: End = None) -> Load:
    """Each person's work in a rolling roster, day by day."""
    return catalog.load(store, owner, name, start, end)


def latest_file(store: Store, owner: str, name: str, format: actions.Format, person: str | None) -> Response:
    """A schedule's latest result as a download."""
    if (latest := catalog.latest(store, owner, name)) is None:
        error = catalog.get(store, owner, name, with_request=False).error
        raise HTTPException(409, f"the schedule has no result yet{f': {error}' if error else ''}")
    stem = f"{name}-{latest.firing.date}"
    return actions.as_file(latest.result, latest.request, format, person, stem=stem, namespace=latest.namespace)
