"""The routes for operators' tools. They need no token, and tell nothing of any one owner."""

from fastapi import APIRouter, HTTPException, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from fairsched_api.server.access import TheStore
from fairsched_api.server.metrics import ServiceCollector
from fairsched_api.server.problems import documented
from fairsched_worker.status import read_status

router = APIRouter(tags=["operations"], responses=documented(403))


@router.get("/healthz")
async def alive() -> dict[str, str]:
    """This process answers."""
    return {"status": "ok"}


@router.get("/readyz", responses=documented(503))
def ready(store: TheStore) -> dict[str, str]:
    """Redis answers, and a worker has taken a message or renewed a lease in the last seconds."""
    status = read_status(store)
    if not status.consuming:
        raise HTTPException(503, "no worker is consuming" if status.workers else "no worker is running")
    return {"status": "ready"}


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(store: TheStore) -> Response:
    """Prometheus metrics. They come from Redis, so every API process gives the same."""
    return Response(generate_latest(ServiceCollector(store)), media_type=CONTENT_TYPE_LATEST)
