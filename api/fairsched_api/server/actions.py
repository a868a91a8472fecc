"""What can be done with runs, for the API's routes and the dashboard's alike."""

import json
import re
from typing import Annotated, Any, Literal

from fastapi import HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from fairsched.core.result import Result
from fairsched.core.validation import load_json
from fairsched.formats.writing import MEDIA_TYPES, write
from fairsched.solving import open_driver
from fairsched_api.server.changes import Changes
from fairsched_worker import runs
from fairsched_worker.records import Run
from fairsched_worker.store import Store

Format = Literal["json", "csv", "xlsx", "ics", "svg"]
FormatParameter = Annotated[Format, Query(description="The file format. `ics` needs calendar time.")]
PersonParameter = Annotated[str | None, Query(description="Only this person's part.")]

_STOP_SECONDS = 1.2
"""How long a worker gets to end a run with its very latest, before the best that it has saved is used."""
_FIRST_CHECK_SECONDS = 30
"""How long it gets where it has found a schedule and saved none. A very large one takes seconds to check."""


def submit(store: Store, owner: str, body: bytes, **details: Any) -> Run:
    """Validate a request in full and accept it. `details` are further fields of a `Submission`."""
    request = load_json(body)
    kind = open_driver(request).kind.name
    return runs.accept(store, runs.Submission(owner=owner, kind=kind, body=body, name=request.get("name"), **details))


async def stop(request: Request, owner: str, run_id: str) -> Run:
    """End a run now, whether or not a worker answers."""
    store: Store = request.app.state.store
    changes: Changes = request.app.state.changes
    run = await run_in_threadpool(runs.get, store, owner, run_id)
    if await run_in_threadpool(runs.ask_to_stop, store, run_id):
        run = await changes.settled(owner, run_id, _STOP_SECONDS)
        if run.progress.objective is not None and not await run_in_threadpool(runs.has_result, store, run_id):
            run = await changes.settled(owner, run_id, _FIRST_CHECK_SECONDS)
    if not run.ended:
        await run_in_threadpool(runs.end_now, store, run_id)
    return await run_in_threadpool(runs.get, store, owner, run_id)


def result_file(store: Store, owner: str, run_id: str, format: Format, person: str | None) -> Response:
    """A run's result, or its best so far, as a download."""
    run = runs.get(store, owner, run_id)
    if (result := runs.load_result(store, run_id)) is None:
        reason = f": {run.error}" if run.error else "" if run.ended else " yet"
        raise HTTPException(409, f"the run's state is {run.state}, and it has no result{reason}")
    request = None if format == "json" and person is None else runs.load_request(store, run_id)
    # A request that is solved again under its name keeps its calendar ids, so that a calendar updates its events.
    namespace = f"{owner} {run.name or ''}"
    return as_file(result, request, format, person, stem=f"{run.kind}-{run.id[:8]}", namespace=namespace)


def as_file(
    result: bytes, request: bytes | None, format: Format, person: str | None, *, stem: str, namespace: str
) -> Response:
    """A stored result in a format. `stem` names the file, and `namespace` keeps its calendar ids apart from others'."""
    if format != "json" or person is not None:
        parsed, asked = Result.model_validate_json(result), json.loads(request) if request else None
        result = write(parsed, format, request=asked, person=person, namespace=namespace)
    headers = {"x-content-type-options": "nosniff", "content-security-policy": "default-src 'none'; sandbox"}
    if format != "json":
        safe_stem = re.sub(r"[^A-Za-z0-9_-]", "-", stem)
        headers["content-disposition"] = f'attachment; filename="{safe_stem}.{format}"'
    return Response(result, media_type=MEDIA_TYPES[format], headers=headers)
