"""The client's HTTP calls: retries, and answers turned into errors."""

import time
from typing import Any

import httpx
from pydantic_core import to_json

from fairsched.core.errors import Fault, RequestError, show
from fairsched_api.errors import ServiceError, ServiceUnavailableError

_BAD_INPUT = (400, 413, 422)
_TRY_AGAIN = (429, 502, 503, 504)
_ANSWER_SECONDS = 120


class Transport:
    """Calls one service. Every call that it is given is safe to repeat."""

    def __init__(self, url: str, token: str | None, retry_seconds: float) -> None:
        try:
            base = httpx.URL(url)
        except httpx.InvalidURL:
            base = httpx.URL()
        if base.scheme not in ("http", "https") or not base.host:
            raise RequestError(f"the service's address has to be like http://127.0.0.1:8000, not {show(url)}")
        if token and not (token.isascii() and token.isprintable()):
            raise RequestError("a token has only printable ASCII characters")
        self._retry_seconds = retry_seconds
        self._place = base.netloc.decode()
        self.http = httpx.Client(
            base_url=base,
            headers={"authorization": f"Bearer {token.strip()}"} if token else {},
            timeout=httpx.Timeout(_ANSWER_SECONDS, connect=5),
            # A proxy from the environment could not reach this machine.
            trust_env=base.scheme == "https" or base.host not in ("localhost", "127.0.0.1", "::1"),
        )

    def call(
        self, method: str, path: str, body: object = None, *, headers: dict[str, str] | None = None, **query: Any
    ) -> httpx.Response:
        """A successful answer. Query parameters that are None are left out."""
        content = None if body is None else _encode(body)
        headers = {"content-type": "application/json", **(headers or {})} if content else headers
        params = {name: value for name, value in query.items() if value is not None}
        failing_since, pause = None, 0.1
        while True:
            try:
                response = self.http.request(method, path, content=content, headers=headers, params=params)
            except httpx.TransportError as error:
                failure: Exception = ServiceUnavailableError(f"no fairsched service answers at {self._place}: {error}")
            else:
                if response.is_success:
                    return response
                failure = _as_error(response)
            failing_since = failing_since or time.monotonic()
            if (
                not isinstance(failure, ServiceUnavailableError)
                or time.monotonic() - failing_since >= self._retry_seconds
            ):
                raise failure
            time.sleep(pause)
            pause = min(2 * pause, 2)


def _encode(body: object) -> bytes:
    def unknown(value: object) -> object:
        if hasattr(value, "tolist"):
            return value.tolist()
        raise TypeError(type(value).__name__)

    try:
        return to_json(body, fallback=unknown)
    except (ValueError, TypeError) as error:
        raise RequestError(f"the request cannot be written as JSON: {error}") from None


def _as_error(response: httpx.Response) -> Exception:
    status = response.status_code
    is_problem = response.headers.get("content-type", "").startswith("application/problem+json")
    problem = response.json() if is_problem else {}
    detail = problem.get("detail") or f"{response.url.netloc.decode()} answered HTTP {status}"
    if status in _BAD_INPUT and is_problem:
        faults = [Fault(tuple(each["path"]), each["message"]) for each in problem.get("errors", [])]
        return RequestError.of(faults or [Fault((), detail)])
    return (ServiceUnavailableError if status in _TRY_AGAIN else ServiceError)(detail, status)
