"""A request's jobs in slots, with weekly patterns expanded."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fairsched.core.clock import Clock, is_pattern
from fairsched.core.errors import Path, RequestError, show
from fairsched.core.limits import enforce


class DatedJob(NamedTuple):
    """A job with a window of its own: an entry of `jobs`, or one repeat of an entry that is a weekly pattern."""

    id: str
    release: int
    deadline: int
    duration: int
    entry: int
    """The entry's position in the request's `jobs`."""
    fields: Mapping[str, Any]
    """The entry itself."""


def dated_jobs(jobs: Sequence[Mapping[str, Any]], clock: Clock) -> list[DatedJob]:
    """Validated `jobs` in their order. A pattern gives one job for each start in the clock's horizon."""
    enforce("max_items", clock.count(job for job in jobs if job.get("from") is not None), "jobs", ("jobs",))
    dated = []
    for entry, job in enumerate(jobs):
        path: Path = ("jobs", entry)
        windows = _repeats(job, path, clock) if is_pattern(job) else [(job["id"], *clock.window(job, path))]
        for name, release, deadline, duration in windows:
            if duration > deadline - release:
                room = clock.describe(deadline - release)
                message = f"{show(job['duration'])} does not fit the window of {show(name)}, which is {room} long"
                raise RequestError(message, (*path, "duration"))
            dated.append(DatedJob(name, release, deadline, duration, entry, job))
    return dated


def _repeats(job: Mapping[str, Any], path: Path, clock: Clock) -> list[tuple[str, int, int, int]]:
    fills_window = job.get("duration") is None
    repeats = clock.occurrences(job, path, "outward" if fills_window else "inward")
    duration = None if fills_window else clock.length(job["duration"], (*path, "duration"))
    return [(f"{job['id']}@{day.isoformat()}", start, end, duration or end - start) for day, start, end in repeats]
