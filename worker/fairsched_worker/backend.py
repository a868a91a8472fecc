"""Entries of Celery's Redis result backend, which is where a producer's `.get()` looks."""

import json
from datetime import UTC, datetime


def backend_key(run_id: str) -> str:
    """The key of a run's entry, and the channel on which it is announced."""
    return f"celery-task-meta-{run_id}"


def success_entry(run_id: str, result: bytes) -> bytes:
    """An entry that gives the result's JSON."""
    return _entry(run_id, "SUCCESS", result)


def failure_entry(run_id: str, error: Exception) -> bytes:
    """An entry that raises `error`. Celery makes up a class of that name where the producer lacks it."""
    raised = {"exc_module": type(error).__module__, "exc_type": type(error).__name__, "exc_message": [str(error)]}
    return _entry(run_id, "FAILURE", json.dumps(raised).encode())


def _entry(run_id: str, status: str, result: bytes) -> bytes:
    done = datetime.now(UTC).isoformat()
    fields = json.dumps({"task_id": run_id, "status": status, "traceback": None, "children": [], "date_done": done})
    return b'%s, "result": %s}' % (fields[:-1].encode(), result)
