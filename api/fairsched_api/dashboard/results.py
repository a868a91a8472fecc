"""A stored result on a page."""

from collections.abc import Callable
from typing import Any, NamedTuple

from fastapi import HTTPException, Request, Response

from fairsched.core.result import Result
from fairsched.core.validation import load_json, without_collector
from fairsched.formats.writing import MEDIA_TYPES
from fairsched_api.dashboard.pages import render
from fairsched_api.dashboard.paging import Browsing
from fairsched_api.dashboard.pictures import Subject, picture
from fairsched_api.server.bodies import work_on
from fairsched_worker import runs
from fairsched_worker.records import Run
from fairsched_worker.store import Store


class Stored(NamedTuple):
    """A result and its request as JSON, where there are any."""

    result: bytes | None = None
    request: bytes | None = None

    @classmethod
    def load(cls, kind: str, result: bytes | None, load_request: Callable[[], bytes | None]) -> "Stored":
        """A result, with its request if the picture needs it. That of events does not, and can be huge."""
        return cls(result, load_request() if result and kind != "events" else None)


async def render_with_result(request: Request, template: str, stored: Stored, /, **context: Any) -> Response:
    """A page whose template also gets `result`, its `picture` and the `formats` in which it can be had."""

    def page() -> Response:
        if stored.result is None:
            return render(request, template, result=None, picture=None, formats=(), **context)
        with without_collector():
            result = Result.model_validate_json(stored.result)
            asked = load_json(stored.request) if stored.request else {}
            subject = Subject(result, asked, Browsing(request.query_params))
            drawn = picture(subject)
        formats = [name for name in MEDIA_TYPES if name != "ics" or subject.dated] if drawn else ["json"]
        return render(request, template, result=result, picture=drawn, formats=formats, **context)

    return await work_on(request, sum(len(part or b"") for part in stored), page)


def request_of(store: Store, run: Run) -> bytes:
    """A run's request as JSON."""
    if (request := runs.load_request(store, run.id)) is None:
        raise HTTPException(409, "this run has no request: its schedule makes one only when the run's turn comes")
    return request


def as_download(file: Response, name: str) -> Response:
    """A file that a browser saves instead of showing it. One that has a name keeps it."""
    file.headers.setdefault("content-disposition", f'attachment; filename="{name}"')
    file.headers["cache-control"] = "no-store"
    return file
