"""From an equitable request to its problem, with every error that the request's model cannot see."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.core.clock import Clock
from fairsched.core.errors import Path, RequestError, counted, listed, show
from fairsched.core.fields import Duration
from fairsched.core.ids import Index
from fairsched.core.limits import enforce
from fairsched.core.loading import loading
from fairsched.equitable.problem import Problem
from fairsched.equitable.request import EquitableClient, EquitableDay, EquitableRequest

_DEFAULT_STEP = 60
_NEVER = 2**62
_TABLES = 10
"""About how many tables of clients by days a solve holds at once."""
_LONGEST_CYCLE_SHOWN = 50


def prepare(request: EquitableRequest) -> Problem:
    """Validate a request's meaning and put it into tables."""
    listed_days = [] if isinstance(request.days, int) else request.days
    day_count = request.days if isinstance(request.days, int) else len(listed_days)
    _enforce_limits(request.clients, day_count, listed_days)
    clock = Clock(request.clock, _DEFAULT_STEP)
    clients = Index("client", (client["id"] for client in request.clients), ("clients",))
    day_ids = Index("day", (day["id"] for day in listed_days), ("days",)).ids or list(map(str, range(1, day_count + 1)))

    duration, release, deadline = _read_times(request.clients, day_count, clock)
    machines = np.ones(day_count, np.int64)
    for position, day in enumerate(listed_days):
        if (closing := day.get("deadline")) is not None:
            slot = clock.duration(closing, ("days", position, "deadline"), "down")
            deadline[position] = np.minimum(deadline[position], slot)
        if (count := day.get("machines")) is not None:
            machines[position] = count
    if clock.calendar and (unstated := [client["id"] for client in request.clients if "duration" not in client]):
        clock.warnings.append(f"no duration is given for {listed(unstated)}, so each job takes {clock.describe(1)}")
    has_job = duration > 0
    _require_deadlines(has_job & (deadline == _NEVER), clients.ids, day_ids)

    arcs = _read_arcs(listed_days, clients)
    fits_alone = has_job & (release + duration <= deadline) & (machines > 0)[:, None]
    runnable = _after_predecessors(fits_alone, arcs, duration, release, deadline)
    clock.warnings += _warnings(has_job, fits_alone, runnable, clients.ids, day_ids)

    opening = np.where(runnable, release, _NEVER).min(axis=1)
    duration, release, deadline = (
        np.where(runnable, table, 0) for table in (duration, release - opening[:, None], deadline - opening[:, None])
    )
    grain = _common_divisor(duration, release)
    return Problem(
        request=request,
        clock=clock,
        client_ids=clients.ids,
        day_ids=day_ids,
        has_job=has_job,
        duration=duration // grain,
        release=release // grain,
        deadline=np.minimum(deadline, _end_of_all_work(duration, release)[:, None]) // grain,
        machines=np.minimum(machines, runnable.sum(axis=1)),
        arcs=arcs[runnable[arcs[:, 0], arcs[:, 2]]],
        opening=opening,
        grain=grain,
    )


def _enforce_limits(clients: Sequence[EquitableClient], day_count: int, days: Sequence[EquitableDay]) -> None:
    if not clients:
        raise RequestError("expected at least one client, not []", ("clients",))
    enforce("max_items", day_count, "days", ("days",))
    enforce("max_items", sum(len(day.get("precedences") or ()) for day in days), "precedences", ("days",))
    what = f"cells ({_TABLES} tables of {counted(len(clients), 'client')} by {counted(day_count, 'day')})"
    enforce("max_cells", _TABLES * len(clients) * day_count, what, ("days",))


def _read_times(clients: Sequence[EquitableClient], day_count: int, clock: Clock) -> tuple[Ints, Ints, Ints]:
    def length(value: Duration, path: Path) -> int:
        if (slots := clock.duration(value, path)) == 0:
            raise RequestError(f"expected a duration above 0, or null for no job, not {show(value)}", path)
        return slots

    def deadline(value: Duration, path: Path) -> int:
        return clock.duration(value, path, "down")

    return (
        _read_table(clients, day_count, "duration", length, absent=1, null=0),
        _read_table(clients, day_count, "release", clock.duration, absent=0, null=0),
        _read_table(clients, day_count, "deadline", deadline, absent=_NEVER, null=_NEVER),
    )


def _read_table(
    clients: Sequence[EquitableClient],
    day_count: int,
    field: Literal["duration", "release", "deadline"],
    to_slots: Callable[[Duration, Path], int],
    *,
    absent: int,
    null: int,
) -> Ints:
    """One field of every client. Each distinct value is converted once."""
    table = np.full((len(clients), day_count), absent, np.int64)
    slots: dict[Any, int] = {None: null}
    for position, client in enumerate(clients):
        if field not in client:
            continue
        given, path = client[field], ("clients", position, field)
        values = given if isinstance(given, list) else [given]
        if isinstance(given, list) and len(given) != day_count:
            raise RequestError(f"expected one value a day, which is {day_count:,}, not {len(given):,}", path)
        for day, value in enumerate(values):
            if value is not None and value not in slots:
                slots[value] = to_slots(value, (*path, day) if isinstance(given, list) else path)
        table[position] = list(map(slots.__getitem__, values))
    return np.ascontiguousarray(table.T)


def _require_deadlines(lacking: Bools, client_ids: list[str], day_ids: list[str]) -> None:
    if lacking.any():
        day, client = divmod(int(lacking.argmax()), len(client_ids))
        raise RequestError(
            f"{show(client_ids[client])} has no deadline on day {show(day_ids[day])}; "
            "give one to the client or to the day",
            ("clients", client, "deadline"),
        )


def _read_arcs(days: Sequence[EquitableDay], clients: Index) -> Ints:
    ordered: dict[tuple[int, ...], Ints] = {}
    arcs = [np.zeros((0, 3), np.int64)]
    for position, day in enumerate(days):
        if pairs := day.get("precedences"):
            path = ("days", position, "precedences")
            ends = tuple(end for at, pair in enumerate(pairs) for end in clients.find_all(pair, (*path, at)))
            if ends not in ordered:
                ordered[ends] = _in_topological_order(ends, clients.ids, path)
            arcs.append(np.insert(ordered[ends], 0, position, axis=1))
    return np.concatenate(arcs)


def _in_topological_order(ends: Sequence[int], client_ids: list[str], path: Path) -> Ints:
    with loading():
        import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_edges_from(zip(ends[::2], ends[1::2], strict=True))
    try:
        return np.array([(before, after) for after in nx.topological_sort(graph) for before in graph.pred[after]])
    except nx.NetworkXUnfeasible:
        cycle = [show(client_ids[client]) for client in next(nx.simple_cycles(graph))]
        if len(cycle) > _LONGEST_CYCLE_SHOWN:
            cycle[_LONGEST_CYCLE_SHOWN:] = [f"{len(cycle) - _LONGEST_CYCLE_SHOWN:,} more"]
        raise RequestError(f"the precedences form a cycle: {' -> '.join([*cycle, cycle[0]])}", path) from None


def _after_predecessors(fits_alone: Bools, arcs: Ints, duration: Ints, release: Ints, deadline: Ints) -> Bools:
    """The jobs that still fit at the end of each of their chains of predecessors."""
    runnable = fits_alone.copy()
    jobs, ends = np.unique(arcs[:, :1] * runnable.shape[1] + arcs[:, 1:], return_inverse=True)
    finish = np.where(fits_alone.take(jobs), release.take(jobs) + duration.take(jobs), _NEVER).tolist()
    length, due = duration.take(jobs).tolist(), deadline.take(jobs).tolist()
    for before, after in ends.reshape(-1, 2).tolist():
        soonest = max(finish[after], finish[before] + length[after])
        finish[after] = soonest if soonest <= due[after] else _NEVER
    runnable.put(jobs, np.array(finish) < _NEVER)
    return runnable


def _warnings(
    has_job: Bools, fits_alone: Bools, runnable: Bools, client_ids: list[str], day_ids: list[str]
) -> list[str]:
    warnings = []
    if (blocked := fits_alone & ~runnable).any():
        day, client = divmod(int(blocked.argmax()), len(client_ids))
        warnings.append(
            f"{counted(int(blocked.sum()), 'job')} cannot be on time because a predecessor has no job that day or "
            f"cannot end soon enough, first {show(client_ids[client])} on day {show(day_ids[day])}"
        )
    jobless, never = ~has_job.any(axis=0), ~runnable.any(axis=0)
    for clients, cause in ((jobless, "there is no job"), (never & ~jobless, "no job can be on time")):
        if clients.any():
            names = listed([client_ids[client] for client in np.flatnonzero(clients)])
            warnings.append(f"the level is 0, because on all days {cause} for {names}")
    return warnings


def _common_divisor(duration: Ints, release: Ints) -> int:
    """With every job as early as its order allows, all starts are multiples of this."""
    return int(np.gcd(np.gcd.reduce(duration, axis=None), np.gcd.reduce(release, axis=None))) or 1


def _end_of_all_work(duration: Ints, release: Ints) -> Ints:
    """For each day, a time that no job need end after. Cutting deadlines to it keeps the solvers' numbers small."""
    overflows = duration.sum(axis=1, dtype=float) > _NEVER
    return np.where(overflows, _NEVER, release.max(axis=1) + duration.sum(axis=1))
