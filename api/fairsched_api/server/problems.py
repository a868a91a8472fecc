"""Errors as RFC 9457 problem documents."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from fairsched.core.errors import Fault, RequestError, show
from fairsched_worker import runs
from fairsched_worker.schedules.stored import UnknownScheduleError
from fairsched_worker.store import AWAY

MEDIA_TYPE = "application/problem+json"
_RETRY_AFTER = {"retry-after": "2"}

log = logging.getLogger(__name__)


class InputFault(BaseModel):
    """One thing wrong with the input."""

    path: list[str | int] = Field(description="The keys and indexes that lead to it.")
    message: str


class Problem(BaseModel):
    """Why a call was refused."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[InputFault] = []


def problem(
    status: int, detail: str, *, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    """A problem document."""
    errors = [InputFault(path=list(fault.path), message=fault.message) for fault in faults]
    document = Problem(title=HTTPStatus(status).phrase, status=status, detail=detail, errors=errors)
    return Response(document.model_dump_json(), status, headers, MEDIA_TYPE)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI description of a route's refusals."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": HTTPStatus(status).phrase, "content": content} for status in statuses}


def as_problem(error: Exception) -> Response:
    """The answer for whatever a route raised."""
    if isinstance(error, RequestValidationError):
        error = RequestError.of([_parameter_fault(detail) for detail in error.errors()])
    match error:
        case HTTPException():
            return problem(error.status_code, error.detail, headers=error.headers)
        case RequestError():
            return problem(422, str(error), faults=error.errors)
        case runs.UnknownRunError() | UnknownScheduleError():
            return problem(404, str(error))
        case runs.KeyReusedError():
            return problem(422, str(error))
        case runs.TooManyRunsError():
            return problem(429, str(error), headers=_RETRY_AFTER)
        case runs.StoreFullError():
            return problem(503, "Redis is full: delete runs, or give it more memory", headers=_RETRY_AFTER)
    if isinstance(error, AWAY):
        log.warning("Redis did not take a call", extra={"cause": type(error).__name__})
        return problem(503, "Redis is away or full; try again", headers=_RETRY_AFTER)
    return problem(500, "fairsched failed; the server's log has the place")


def answer_with_problems(app: FastAPI) -> None:
    """Make every error of `app` a problem document."""

    async def handle(_request: Request, error: Exception) -> Response:
        return as_problem(error)

    refusals = (runs.UnknownRunError, runs.KeyReusedError, runs.TooManyRunsError, runs.StoreFullError, *AWAY)
    for kind in (HTTPException, RequestValidationError, RequestError, UnknownScheduleError, *refusals, Exception):
        app.add_exception_handler(kind, handle)


def _parameter_fault(detail: Mapping[str, Any]) -> Fault:
    message = detail["msg"].replace("Input should be", "expected")
    return Fault(tuple(detail["loc"][1:]), f"{message}, not {show(detail.get('input'))}")
