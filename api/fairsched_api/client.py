"""The HTTP API from Python."""

import datetime
import math
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self
from urllib.parse import quote

from fairsched.core.request import Request
from fairsched.core.result import Progress, Result
from fairsched_api.errors import RunFailedError
from fairsched_api.transport import Transport
from fairsched_worker.records import Priority, Run, RunPage, State
from fairsched_worker.schedules.records import (
    Feed,
    FeedList,
    Load,
    PublishedShift,
    Rolling,
    Schedule,
    SchedulePage,
    ShiftList,
)

Day = datetime.date | str

_HOLD_SECONDS = 30
_PROGRESS_SECONDS = 0.25


class Client:
    """A fairsched service at `url`.

    While the service is away, each call is tried again for `retry_seconds` before it raises
    `ServiceUnavailableError`. Bad input raises `fairsched.RequestError`, and any other refusal `ServiceError`.
    """

    def __init__(self, url: str, token: str | None = None, *, retry_seconds: float = 10) -> None:
        self._transport = Transport(url, token, retry_seconds)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections."""
        self._transport.http.close()

    def submit(
        self,
        request: Mapping[str, Any] | Request,
        *,
        priority: Priority = "normal",
        webhook: str | None = None,
        idempotency_key: str | None = None,
    ) -> Run:
        """Queue a request. Retries never make a second run; with `idempotency_key`, nor do repeated calls."""
        headers = {"idempotency-key": idempotency_key or uuid.uuid4().hex}
        answer = self._transport.call("POST", "/v1/runs", request, headers=headers, priority=priority, webhook=webhook)
        return Run.model_validate_json(answer.content)

    def get(self, id: str | Run, *, wait: float | None = None) -> Run:
        """A run, after waiting up to `wait` seconds for it to end."""
        return Run.model_validate_json(self._transport.call("GET", _run_path(id), wait=wait).content)

    def wait(
        self, id: str | Run, *, timeout: float | None = None, progress: Callable[[Progress], object] | None = None
    ) -> Result:
        """The result, once the run has ended. Raises `RunFailedError`, or `TimeoutError` while the run goes on."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        hold = _PROGRESS_SECONDS if progress else _HOLD_SECONDS
        while not (run := self.get(id, wait=max(0, min(hold, deadline - time.monotonic())))).ended:
            if time.monotonic() >= deadline:
                raise TimeoutError(f"run {run.id} is still {run.state}")
            if progress:
                progress(run.progress)
        if run.state != "succeeded":
            raise RunFailedError(f"run {run.id} failed: {run.error}" if run.error else f"run {run.id} was canceled")
        return self.result(run)

    def result(self, id: str | Run) -> Result:
        """The result, or the best so far."""
        return Result.model_validate_json(self.download(id, "json"))

    def download(self, id: str | Run, format: str, *, person: str | None = None) -> bytes:
        """The result as a file: `json`, `csv`, `xlsx`, `ics` or `svg`, whole or for one person."""
        return self._transport.call("GET", f"{_run_path(id)}/result", format=format, person=person).content

    def stop(self, id: str | Run) -> Run:
        """End a run now, with the best so far."""
        return Run.model_validate_json(self._transport.call("POST", f"{_run_path(id)}/stop").content)

    def delete(self, id: str | Run) -> None:
        """Stop a run and erase its data."""
        self._transport.call("DELETE", _run_path(id))

    def runs(self, *, state: State | None = None, kind: str | None = None) -> Iterator[Run]:
        """The runs, newest first, fetched a page at a time."""
        cursor = None
        while True:
            answer = self._transport.call("GET", "/v1/runs", state=state, kind=kind, cursor=cursor)
            page = RunPage.model_validate_json(answer.content)
            yield from page.items
            if (cursor := page.next) is None:
                return

    def check(self, request: Mapping[str, Any] | Request, result: Mapping[str, Any] | Result) -> list[str]:
        """What is wrong with a schedule; empty when it is valid."""
        answer = self._transport.call("POST", "/v1/check", {"request": request, "result": result})
        problems: list[str] = answer.json()["problems"]
        return problems

    def save_schedule(
        self,
        name: str,
        request: Mapping[str, Any] | Request,
        *,
        cron: str,
        zone: str | None = None,
        rolling: Mapping[str, int] | Rolling | None = None,
        webhook: str | None = None,
        paused: bool = False,
    ) -> Schedule:
        """Create a schedule, or replace its whole definition. Its history and feeds stay."""
        body = {"cron": cron, "zone": zone, "request": request, "rolling": rolling, "webhook": webhook}
        answer = self._transport.call("PUT", _schedule_path(name), {**body, "paused": paused})
        return Schedule.model_validate_json(answer.content)

    def get_schedule(self, name: str) -> Schedule:
        """A schedule, with its request."""
        return Schedule.model_validate_json(self._transport.call("GET", _schedule_path(name)).content)

    def schedules(self) -> Iterator[Schedule]:
        """The schedules by name, without their requests, fetched a page at a time."""
        cursor = None
        while True:
            page = SchedulePage.model_validate_json(self._transport.call("GET", "/v1/schedules", cursor=cursor).content)
            yield from page.items
            if (cursor := page.next) is None:
                return

    def pause_schedule(self, name: str) -> Schedule:
        """Let a schedule fire only by hand."""
        return Schedule.model_validate_json(self._transport.call("POST", f"{_schedule_path(name)}/pause").content)

    def resume_schedule(self, name: str) -> Schedule:
        """Let a paused schedule fire again."""
        return Schedule.model_validate_json(self._transport.call("POST", f"{_schedule_path(name)}/resume").content)

    def delete_schedule(self, name: str) -> None:
        """Erase a schedule with its history and feeds."""
        self._transport.call("DELETE", _schedule_path(name))

    def run_schedule(self, name: str, *, date: Day | None = None, idempotency_key: str | None = None) -> Run:
        """Fire a schedule now, as of today or of `date`. Retries never make a second run."""
        headers = {"idempotency-key": idempotency_key or uuid.uuid4().hex}
        answer = self._transport.call("POST", f"{_schedule_path(name)}/run", headers=headers, date=date)
        return Run.model_validate_json(answer.content)

    def latest(self, name: str) -> Result:
        """A schedule's newest good result."""
        return Result.model_validate_json(self.download_latest(name, "json"))

    def download_latest(self, name: str, format: str, *, person: str | None = None) -> bytes:
        """That result as a file, as from `download`."""
        return self._transport.call("GET", f"{_schedule_path(name)}/latest", format=format, person=person).content

    def shifts(self, name: str, *, start: Day | None = None, end: Day | None = None) -> list[PublishedShift]:
        """What a rolling roster has published for the days from `start` up to, but not including, `end`."""
        answer = self._transport.call("GET", f"{_schedule_path(name)}/shifts", start=start, end=end)
        return ShiftList.model_validate_json(answer.content).items

    def load(self, name: str, *, start: Day | None = None, end: Day | None = None) -> Load:
        """Each person's work in a rolling roster on those days."""
        answer = self._transport.call("GET", f"{_schedule_path(name)}/load", start=start, end=end)
        return Load.model_validate_json(answer.content)

    def feed(self, name: str, person: str) -> str:
        """The secret address of a person's calendar feed. It stays the same until it is revoked."""
        answer = self._transport.call("POST", f"{_schedule_path(name)}/feeds", person=person)
        return Feed.model_validate_json(answer.content).url

    def feeds(self, name: str) -> dict[str, str]:
        """The address of each person who has a feed."""
        answer = self._transport.call("GET", f"{_schedule_path(name)}/feeds")
        return {feed.person: feed.url for feed in FeedList.model_validate_json(answer.content).items}

    def revoke_feed(self, name: str, person: str) -> None:
        """Make the address of a person's feed lead nowhere."""
        self._transport.call("DELETE", f"{_schedule_path(name)}/feeds", person=person)


def _segment(name: str) -> str:
    """A name as one step of a path, whatever it holds."""
    return quote(name, safe="").replace(".", "%2E") or "%20"


def _run_path(run: str | Run) -> str:
    return f"/v1/runs/{_segment(run.id if isinstance(run, Run) else run)}"


def _schedule_path(name: str) -> str:
    return f"/v1/schedules/{_segment(name)}"
