"""Webhooks as Standard Webhooks specifies them. What is due waits in Redis, so a restart loses none."""

import base64
import hmac
import json
import logging
import threading
import time

import httpx

from fairsched.core.errors import Path, RequestError, show
from fairsched.core.limits import PREFIX
from fairsched_worker import runs
from fairsched_worker.settings import Settings
from fairsched_worker.store import Store, key
from fairsched_worker.upkeep import repeat

RETRY_SECONDS = (1, 2, 5, 15, 60, 300, 1800, 7200, 18000, 36000, 36000)
_TIMEOUT_SECONDS = 5
_HOLD_SECONDS = 20
"""A delivery that was taken and never settled is due again after this long."""
_SENDERS = 4
_LONGEST_URL = 2000
_DEFAULT_PORTS = {"http": 80, "https": 443}

log = logging.getLogger(__name__)


def check_url(settings: Settings, url: str, path: Path = ("webhook",)) -> httpx.URL:
    """A webhook's address, as it will be called, if the operator allows it."""
    try:
        parsed = httpx.URL(url)
        host = parsed.host
    except (httpx.InvalidURL, ValueError):
        parsed, host = httpx.URL(), ""
    if parsed.scheme not in _DEFAULT_PORTS or not host or parsed.userinfo or len(url) > _LONGEST_URL:
        raise RequestError("expected an http or https URL with no user name or password", path)
    host = f"[{host}]" if ":" in host else host
    allowed = {entry.strip().lower() for entry in settings.webhook_hosts.split(",")}
    if not allowed & {host, f"{host}:{_DEFAULT_PORTS[parsed.scheme] if parsed.port is None else parsed.port}"}:
        raise RequestError(f"the host {show(parsed.netloc.decode())} is not in {PREFIX}WEBHOOK_HOSTS", path)
    if not settings.webhook_key:
        raise RequestError(f"webhooks are signed, and the service has no {PREFIX}WEBHOOK_SECRET", path)
    return parsed


def start_senders(store: Store, stop: threading.Event) -> None:
    """Deliver on threads of their own, so that a slow receiver holds up no run."""
    for _ in range(_SENDERS):
        repeat(lambda: deliver_due(store), stop, 0.5)


def deliver_due(store: Store) -> None:
    """Make one attempt at each webhook that is due."""
    while store.redis.exists(key("webhooks")) and (record := store.apply("take_webhook", seconds=_HOLD_SECONDS)):
        fields = runs.as_fields(record)
        attempt, failure = int(fields["webhook_attempts"]), _post(store.settings, fields)
        if failure and attempt <= len(RETRY_SECONDS):
            store.redis.zadd(key("webhooks"), {fields["id"]: store.now() + RETRY_SECONDS[attempt - 1]}, xx=True)
        else:
            store.redis.zrem(key("webhooks"), fields["id"])
        outcome = "delivered" if not failure else "retried" if attempt <= len(RETRY_SECONDS) else "given_up"
        store.redis.hincrby(key("counters"), f"webhooks:{outcome}", 1)
        if failure:
            log.warning("webhook failed", extra={"run": fields["id"], "attempt": attempt, "cause": failure})


def _post(settings: Settings, fields: dict[str, str]) -> str | None:
    """Call the receiver, and give the cause of a failure."""
    run = runs.as_run(fields).model_dump(mode="json")
    body = json.dumps({"type": f"run.{run['state']}", "timestamp": run["finished_at"], "data": run}).encode()
    message_id, timestamp = f"msg_{run['id'].replace('.', '_')}", str(int(time.time()))
    signature = hmac.digest(settings.webhook_key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    headers = {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    try:
        url = check_url(settings, fields["webhook"])
        # Streaming leaves the answer's body unread, however large it is.
        with httpx.stream(
            "POST", url, content=body, headers=headers, timeout=_TIMEOUT_SECONDS, follow_redirects=False
        ) as response:
            return None if response.is_success else f"HTTP {response.status_code}"
    except RequestError:
        return "this worker's webhook settings do not allow it"
    except (httpx.HTTPError, OverflowError) as error:
        return type(error).__name__
