"""The form that starts a run from files, an example or an earlier run."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, get_args

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic_core import to_json
from starlette.datastructures import FormData, UploadFile
from starlette.types import Message

from fairsched.core.errors import RequestError, show
from fairsched.core.limits import limits
from fairsched.examples import example, example_text
from fairsched.formats.reading import Upload, collected_warnings, read_uploads
from fairsched.formats.writing import MEDIA_TYPES, write_template
from fairsched.kinds import KIND_NAMES, get_kind
from fairsched_api.dashboard.pages import PageRoute, explain, go_to, render
from fairsched_api.dashboard.results import as_download, request_of
from fairsched_api.dashboard.sessions import Visitor
from fairsched_api.server import actions
from fairsched_api.server.access import TheStore
from fairsched_api.server.bodies import read_body, work_on
from fairsched_worker import runs
from fairsched_worker.records import Priority
from fairsched_worker.store import Store

_READING = ("kind", "zone", "date_order", "encoding")
_FIELDS = ("source", "text", "name", "time_limit", "method", "priority", "accepted", *_READING)
_MOST_FILES = 20_000
_LONGEST_TO_EDIT = 500_000

router = APIRouter(prefix="/new", route_class=PageRoute)


@dataclass(frozen=True)
class Entry:
    """What the visitor filled in."""

    fields: Mapping[str, str]
    files: Sequence[Upload] = ()
    previous: Upload | None = None

    @classmethod
    async def of(cls, form: FormData) -> Self:
        """A form's contents. A file input that was left empty comes as a file with no name."""

        async def uploads(field: str) -> list[Upload]:
            chosen = [file for file in form.getlist(field) if isinstance(file, UploadFile)]
            return [(file.filename, await file.read()) for file in chosen if file.filename]

        fields = {name: value for name in _FIELDS if isinstance(value := form.get(name), str)}
        return cls(fields, await uploads("files"), next(iter(await uploads("previous")), None))

    def given(self, name: str) -> str | None:
        """A field, unless it is blank."""
        return self.fields.get(name, "").strip() or None

    def priority(self) -> str:
        """The run's priority."""
        if (priority := self.given("priority") or "normal") not in get_args(Priority):
            raise RequestError(f"{show(priority)} is not one of {', '.join(get_args(Priority))}", ("priority",))
        return priority

    def request(self) -> dict[str, Any]:
        """The request in the files and the text, with the form's own fields laid over it."""
        files = [*self.files, *([("the text", self.fields["text"].encode())] if self.given("text") else [])]
        if not files:
            raise RequestError("there is nothing to solve: choose files, or paste a request")
        request = read_uploads(files, previous=self.previous, **{name: self.given(name) for name in _READING})
        if name := self.given("name"):
            request["name"] = name
        options = {"method": self.given("method"), "time_limit": _seconds(self.given("time_limit"))}
        own = request.get("options", {})
        if isinstance(own, dict) and (chosen := {key: value for key, value in options.items() if value is not None}):
            request["options"] = own | chosen
        return request


@router.get("")
def form_page(
    request: Request, store: TheStore, owner: Visitor, source: str = "files", example: str = "", run: str = ""
) -> Response:
    """The form: empty, or holding an example or the request of an earlier run."""
    text = example_text(example) if example else _request_text(store, owner, run) if run else ""
    return _form(request, Entry({"source": "text" if text else source, "text": text}), example=example)


@router.get("/workbook")
def example_workbook(_owner: Visitor, kind: str) -> Response:
    """An example as a workbook to fill in."""
    [(name, data)] = write_template(example(kind), "xlsx").items()
    return as_download(Response(data, media_type=MEDIA_TYPES["xlsx"]), name)


@router.post("")
async def start_run(request: Request, store: TheStore, owner: Visitor) -> Response:
    """Start the run, or show the form again with what is wrong."""
    entry = Entry({})
    try:
        body = await read_body(request)
        entry = await _parse(request, body)
        # Workbooks are compressed, so even a small upload can be a lot of work.
        return await work_on(request, len(body) * 10, lambda: _start(request, store, owner, entry))
    except Exception as error:
        problem = explain(error)
        return _form(request, entry, problem.status, errors=problem.detail.splitlines())


def _start(request: Request, store: Store, owner: str, entry: Entry) -> Response:
    with collected_warnings() as notices:
        try:
            body = to_json(entry.request())
            # A run keeps no record of what the readers guessed or left out, so the visitor sees that first.
            digest = hashlib.sha256(json.dumps(notices).encode()).hexdigest()
            if notices and entry.given("accepted") != digest:
                return _form(request, entry, notices=notices, digest=digest)
            return go_to(f"/runs/{actions.submit(store, owner, body, priority=entry.priority()).id}")
        except RequestError as error:
            return _form(request, entry, 422, errors=str(error).splitlines(), notices=notices)


def _form(request: Request, entry: Entry, status: int = 200, **findings: Any) -> Response:
    return render(
        request,
        "new_run.html",
        status,
        form=dict.fromkeys(_FIELDS, "") | dict(entry.fields),
        had_files=bool(entry.files or entry.previous),
        priorities=get_args(Priority),
        methods={name: [method.name for method in get_kind(name).methods] for name in KIND_NAMES},
        most_bytes=limits().max_body_bytes,
        **{"example": "", "errors": (), "notices": (), "digest": "", **findings},
    )


async def _parse(request: Request, body: bytes) -> Entry:
    async def replay() -> Message:
        return {"type": "http.request", "body": body}

    async with Request(request.scope, replay).form(max_files=_MOST_FILES, max_part_size=len(body)) as form:
        return await Entry.of(form)


def _request_text(store: Store, owner: str, run_id: str) -> str:
    stored = request_of(store, runs.get(store, owner, run_id))
    if len(stored) > _LONGEST_TO_EDIT:
        raise HTTPException(413, "this request is too long to edit here: download it from the run's page instead")
    return json.dumps(json.loads(stored), indent=2, ensure_ascii=False)


def _seconds(text: str | None) -> float | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        raise RequestError(f"expected a number of seconds, not {show(text)}", ("options", "time_limit")) from None
