"""From a request to a result, and from a request and a schedule to a verdict."""

from collections.abc import Callable, Mapping
from typing import Any

from fairsched.core.driver import Driver
from fairsched.core.errors import RequestError, show
from fairsched.core.kind import Kind, Verdict
from fairsched.core.limits import enforce
from fairsched.core.loading import loading, solving_time
from fairsched.core.request import Request
from fairsched.core.result import Progress, Result
from fairsched.core.validation import check_depth, validate, without_collector
from fairsched.kinds import get_kind

RequestLike = Mapping[str, Any] | Request

_MOST_PROBLEMS = 100


def solve(request: RequestLike, *, progress: Callable[[Progress], object] | None = None) -> Result:
    """Solve a request in this process. `progress` is called after each round. Bad input raises `RequestError`."""
    driver = open_driver(request)
    driver.advance(after_round=progress)
    return driver.result()


def check(request: RequestLike, result: Mapping[str, Any] | Result) -> list[str]:
    """What is wrong with a result's schedule; empty when it is valid. Only `schedule` has to be there."""
    return judge(request, result).problems


def judge(request: RequestLike, result: Mapping[str, Any] | Result) -> Verdict:
    """`check`, with the objective of a valid schedule."""
    fields = vars(result) if isinstance(result, Result) else result
    if not isinstance(fields, Mapping) or not isinstance(fields.get("schedule"), list):
        raise RequestError("expected an object with a list of rows in `schedule`", ("result",))
    with without_collector():
        kind, model = parse_request(request)
        problem = kind.prepare(model)
        if fields.get("kind", kind.name) != kind.name:
            return Verdict([f"the result is of kind {show(fields['kind'])}, but the request is of kind {kind.name}"])
        if fields.get("status") in ("infeasible", "unknown") and not fields["schedule"]:
            return Verdict([f"there is no schedule to check: the status is {fields['status']}"])
        try:
            rows = validate(list[kind.row], fields["schedule"], ("schedule",))  # type: ignore[name-defined]
        except RequestError as error:
            return Verdict([str(fault) for fault in error.errors])
        problems, objective = kind.check(problem, rows)
    if len(problems) > _MOST_PROBLEMS:
        problems = [*problems[:_MOST_PROBLEMS], f"and {len(problems) - _MOST_PROBLEMS:,} more"]
    return Verdict(problems, None if problems else objective)


def kind_of(request: object) -> Kind[Any, Any]:
    """The kind that a request names."""
    fields = vars(request) if isinstance(request, Request) else request
    if not isinstance(fields, Mapping):
        check_depth(fields)
        raise RequestError(f"a request is an object with a kind, not {show(fields)}")
    with loading():
        return get_kind(fields.get("kind"))


def parse_request(request: Any) -> tuple[Kind[Any, Any], Request]:
    """A request's kind and model. This checks its shape; `open_driver` also checks its meaning."""
    kind, fields = kind_of(request), dict(request)
    enforce("max_items", sum(len(value) for value in fields.values() if isinstance(value, list)), "items")
    model = validate(kind.request, fields)
    enforce("max_time_limit", model.options.time_limit or 0, "seconds", ("options", "time_limit"))
    return kind, model


def open_driver(request: object) -> Driver:
    """Validate a request in full, without loading a solver, and give the driver that will solve it."""
    began = solving_time()
    with without_collector():
        return Driver(*parse_request(request), began)


def warm_up(kind_name: str) -> None:
    """Load a kind's solvers and compile its kernels, or load them from the cache."""
    for request in get_kind(kind_name).samples():
        solve(request)
