"""The page of one run, and what can be done from it."""

from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from fairsched_api.dashboard.charts import progress_chart
from fairsched_api.dashboard.pages import PageRoute, go_to
from fairsched_api.dashboard.results import Stored, as_download, render_with_result, request_of
from fairsched_api.dashboard.sessions import Visitor
from fairsched_api.server import actions
from fairsched_api.server.access import TheStore
from fairsched_worker import runs
from fairsched_worker.schedules import catalog
from fairsched_worker.status import read_status

router = APIRouter(prefix="/runs/{id}", route_class=PageRoute)


@router.get("")
async def run_page(request: Request, store: TheStore, owner: Visitor, id: str) -> Response:
    """A run's state and progress, and its result or its best so far."""

    def load() -> tuple[Stored, dict[str, Any]]:
        run = runs.get(store, owner, id)
        stored = Stored.load(run.kind, runs.load_result(store, id), lambda: runs.load_request(store, id))
        history = sorted([*runs.load_history(store, id), run.progress], key=lambda point: point.seconds)
        status = None if run.ended else read_status(store)
        return stored, {"run": run, "live": not run.ended, "chart": progress_chart(history), "status": status}

    stored, context = await run_in_threadpool(load)
    return await render_with_result(request, "run.html", stored, **context)


@router.get("/result")
def download_result(
    store: TheStore, owner: Visitor, id: str, format: actions.Format = "json", person: str = ""
) -> Response:
    """The result as a file, whole or for one person."""
    run = runs.get(store, owner, id)
    return as_download(actions.result_file(store, owner, id, format, person or None), f"{run.kind}-{id[:8]}.json")


@router.get("/request")
def download_request(store: TheStore, owner: Visitor, id: str) -> Response:
    """The request as a file."""
    run = runs.get(store, owner, id)
    file = Response(request_of(store, run), media_type="application/json")
    return as_download(file, f"{run.kind}-{id[:8]}-request.json")


@router.post("/stop")
async def stop_run(request: Request, owner: Visitor, id: str) -> Response:
    """End the run with its best so far."""
    run = await actions.stop(request, owner, id)
    return go_to(f"/runs/{run.id}")


@router.post("/delete")
def delete_run(store: TheStore, owner: Visitor, id: str) -> Response:
    """Erase the run."""
    catalog.record_ended(store, owner, runs.get(store, owner, id))
    runs.erase(store, id)
    return go_to("/")
