"""The routes of runs, and `/v1/check`."""

import contextlib
import math
import time
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Header, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from fairsched.core.errors import RequestError
from fairsched.core.validation import load_json
from fairsched.kinds import KIND_NAMES, get_kind
from fairsched.solving import check
from fairsched_api.server import actions, openapi
from fairsched_api.server.access import Owner, TheStore
from fairsched_api.server.bodies import read_body, work_on
from fairsched_api.server.changes import Changes
from fairsched_api.server.problems import documented
from fairsched_worker import runs, webhooks
from fairsched_worker.records import Priority, Run, RunPage, State
from fairsched_worker.schedules import catalog
from fairsched_worker.store import AWAY

_KEEP_ALIVE_SECONDS = 15

RunId = Annotated[str, Path(description="The run's id.")]

router = APIRouter(prefix="/v1", tags=["runs"], responses=documented(401, 403, 422, 503))


class Checked(BaseModel):
    """What is wrong with a schedule; empty when it is valid."""

    problems: list[str]


@router.post(
    "/runs", status_code=202, responses=documented(413, 429), openapi_extra=openapi.json_body(openapi.ANY_REQUEST)
)
async def submit_run(
    request: Request,
    response: Response,
    store: TheStore,
    owner: Owner,
    priority: Annotated[Priority, Query(description="Its share of the workers: 16, 4 or 1.")] = "normal",
    webhook: Annotated[str | None, Query(description="Is called when the run ends.")] = None,
    idempotency_key: Annotated[
        str | None, Header(min_length=1, max_length=255, description="A repeat with this key gives the same run.")
    ] = None,
) -> Run:
    """Queue a request. A run that is answered with 202 is stored, and will end."""
    if webhook is not None:
        webhooks.check_url(store.settings, webhook)
    body = await read_body(request)
    details: dict[str, Any] = {"priority": priority, "webhook": webhook, "idempotency_key": idempotency_key}
    run = await work_on(request, len(body), lambda: actions.submit(store, owner, body, **details))
    response.headers["location"] = f"/v1/runs/{run.id}"
    return run


@router.get("/runs")
def list_runs(
    store: TheStore,
    owner: Owner,
    state: Annotated[State | None, Query(description="Only runs in this state.")] = None,
    kind: Annotated[str | None, Query(description="Only this kind.", json_schema_extra={"enum": [*KIND_NAMES]})] = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most on a page.")] = 50,
    cursor: Annotated[str | None, Query(pattern=runs.CURSOR_PATTERN, description="A page's `next`.")] = None,
) -> RunPage:
    """The caller's runs, newest first."""
    return runs.page(store, owner, state=state, kind=kind and get_kind(kind).name, limit=limit, cursor=cursor)


@router.get("/runs/{id}", responses=documented(404))
async def get_run(
    request: Request,
    owner: Owner,
    id: RunId,
    wait: Annotated[float, Query(ge=0, le=3600, description="Seconds to hold the answer until the run ends.")] = 0,
) -> Run:
    """One run."""
    changes: Changes = request.app.state.changes
    return await changes.settled(owner, id, wait)


@router.get("/runs/{id}/result", response_class=Response, responses={**openapi.RESULT_FILE, **documented(404, 409)})
def get_result(
    store: TheStore,
    owner: Owner,
    id: RunId,
    format: actions.FormatParameter = "json",
    person: actions.PersonParameter = None,
) -> Response:
    """The result, or the best so far; whole, or for one person."""
    return actions.result_file(store, owner, id, format, person)


@router.get(
    "/runs/{id}/events",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": {}}}, **documented(404)},
)
async def follow_run(request: Request, store: TheStore, owner: Owner, id: RunId) -> StreamingResponse:
    """Server-sent events whose data is the run: `progress` at each change, and last `end` with the final state."""
    await run_in_threadpool(runs.get, store, owner, id)
    headers = {"cache-control": "no-store", "x-accel-buffering": "no"}
    return StreamingResponse(_events(request.app.state.changes, owner, id), 200, headers, "text/event-stream")


@router.post("/runs/{id}/stop", responses=documented(404))
async def stop_run(request: Request, owner: Owner, id: RunId) -> Run:
    """End a run now: `succeeded` with the best so far, or `canceled` if there is none."""
    return await actions.stop(request, owner, id)


@router.delete("/runs/{id}", status_code=204, responses=documented(404))
def delete_run(store: TheStore, owner: Owner, id: RunId) -> None:
    """Stop a run and erase its data."""
    run = runs.get(store, owner, id)
    catalog.record_ended(store, owner, run)
    runs.erase(store, run.id)


@router.post("/check", responses=documented(413), openapi_extra=openapi.json_body(openapi.REQUEST_AND_RESULT))
async def check_result(request: Request, _owner: Owner) -> Checked:
    """Check a schedule against its request."""
    body = await read_body(request)
    return Checked(problems=await work_on(request, len(body), lambda: _check(load_json(body))))


def _check(body: object) -> list[str]:
    if not isinstance(body, dict) or body.keys() != {"request", "result"}:
        raise RequestError("expected an object with the two fields request and result")
    return check(body["request"], body["result"])


async def _events(changes: Changes, owner: str, run_id: str) -> AsyncIterator[str]:
    """The stream breaks off where Redis is away or the run is erased; a caller that reconnects learns which."""
    shown, sent_at = None, time.monotonic()
    with contextlib.suppress(runs.UnknownRunError, *AWAY):
        async with contextlib.aclosing(changes.follow(owner, run_id, math.inf)) as states:
            async for run in states:
                if run != shown:
                    yield f"event: {'end' if run.ended else 'progress'}\ndata: {run.model_dump_json()}\n\n"
                elif time.monotonic() - sent_at > _KEEP_ALIVE_SECONDS:
                    yield ": waiting\n\n"
                else:
                    continue
                shown, sent_at = run, time.monotonic()
