"""The HTTP API from Python."""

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


def _segment(name: str) -> str:
    """A name as one step of a path, whatever it holds."""
    return quote(name, safe="").replace(".", "%2E") or "%20"


def _run_path(run: str | Run) -> str:
    return f"/v1/runs/{_segment(run.id if isinstance(run, Run) else run)}"
