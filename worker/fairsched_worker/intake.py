"""The door for Celery producers: a `fairsched.solve` message becomes a run under the task's id."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, get_args

from fairsched.core.errors import RequestError, show
from fairsched.core.fields import LONGEST_TEXT
from fairsched.core.limits import enforce
from fairsched.core.timetext import DAY
from fairsched.core.validation import check_depth
from fairsched.solving import kind_of
from fairsched_worker import runs
from fairsched_worker.backend import backend_key, failure_entry
from fairsched_worker.records import Priority
from fairsched_worker.settings import DEFAULT_OWNER, OWNER_PATTERN
from fairsched_worker.store import Store


def take_in(store: Store, task_id: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> str:
    """Store the run, or answer the producer with the reason why not.

    The request is validated by its first chunk and not here, so that one which kills a worker is counted there.
    """
    try:
        run = runs.accept(store, _submission(task_id, arguments, keywords))
    except (RequestError, runs.TooManyRunsError, runs.StoreFullError) as error:
        entry = failure_entry(task_id, error)
        if store.redis.set(backend_key(task_id), entry, ex=DAY, nx=True):
            store.redis.publish(backend_key(task_id), entry)
        return "refused"
    return f"accepted {run.kind} run {run.id}"


def _submission(task_id: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> runs.Submission:
    given = {
        "owner": DEFAULT_OWNER,
        "priority": "normal",
        **dict(zip(["request"], arguments, strict=False)),
        **keywords,
    }
    if len(arguments) > 1 or given.keys() != {"request", "owner", "priority"}:
        raise RequestError("fairsched.solve takes one request, and the keywords owner and priority")
    request, owner, priority = given["request"], given["owner"], given["priority"]
    if not runs.RUN_ID.fullmatch(task_id):
        raise RequestError(f"the task id {show(task_id)} has to be up to 128 letters, digits, '_', '.', ':' and '-'")
    if not isinstance(owner, str) or not OWNER_PATTERN.fullmatch(owner):
        raise RequestError(f"expected a token's name, not {show(owner)}", ("owner",))
    if priority not in get_args(Priority):
        raise RequestError(f"{show(priority)} is not one of high, normal, low", ("priority",))
    kind = kind_of(request)
    check_depth(request)
    body = json.dumps(request, separators=(",", ":"), default=str).encode()
    enforce("max_body_bytes", len(body), "bytes")
    name = request.get("name")
    name = name[:LONGEST_TEXT].encode(errors="replace").decode() if isinstance(name, str) else None
    return runs.Submission(owner=owner, kind=kind.name, body=body, name=name, priority=priority, run_id=task_id)
