"""Active time: jobs on a timeline, with the off periods shaded."""

import itertools
from collections import defaultdict
from collections.abc import Container
from typing import Any

from fairsched.core.fields import Id
from fairsched.core.result import Row
from fairsched.core.timetext import parse_instant, parse_zone
from fairsched.core.validation import validate
from fairsched_api.dashboard.axes import Axis, on_the_wall
from fairsched_api.dashboard.pictures import lanes
from fairsched_api.dashboard.pictures.subject import Figure, Subject
from fairsched_api.dashboard.wording import amount, number, short

_MOST_PERIODS = 600


def draw(subject: Subject) -> dict[str, Any]:
    """A page of jobs in the order in which they start, over the time that their windows span."""
    report, browsing = subject.result.report, subject.browsing
    pieces: dict[str, list[Row]] = defaultdict(list)
    for row in subject.result.schedule:
        pieces[row["id"]].append(row)
    jobs = browsing.page("jobs", browsing.found(list(pieces), lambda job: [job]), lanes.LANES_ON_A_PAGE)
    bars = {
        job: [lanes.bar(row, "c0", tip=f"{short(job)}: {subject.when(row)}") for row in pieces[job]]
        for job in jobs.items
    }
    windows = _windows(subject, bars)
    axis = lanes.axis_around(itertools.chain(windows.values(), *bars.values()), subject.unit)
    active = [
        lanes.bar(row, "on", tip=f"On: {subject.when(row)}")
        for row in report["active"]
        if on_the_wall(row["end"]) > axis.low and on_the_wall(row["start"]) < axis.high
    ]
    machine = lanes.Lane("Machine on", lanes.marks(axis, active, _MOST_PERIODS), style="leading")
    drawn = [lanes.Lane(job, lanes.marks(axis, bars[job]), [lanes.mark(axis, windows[job])]) for job in jobs.items]
    return {
        "figures": _figures(subject),
        "timeline": lanes.Timeline(axis.ticks(), [machine, *drawn], _off_periods(machine.marks) if drawn else ()),
        "jobs": jobs,
    }


def _windows(subject: Subject, shown: Container[str]) -> dict[str, lanes.Bar]:
    zone = parse_zone((subject.request.get("clock") or {}).get("zone", "UTC"))

    def position(time: str | float) -> float:
        if not isinstance(time, str):
            return time
        moment = parse_instant(time)
        return on_the_wall(moment.astimezone(zone) if moment.tzinfo else moment)

    jobs = subject.request["jobs"]
    return {
        name: lanes.Bar(position(job["start"]), position(job["end"]), "window")
        for name, job in zip(validate(list[Id], [job["id"] for job in jobs]), jobs, strict=True)
        if name in shown
    }


def _off_periods(active: list[lanes.Mark]) -> list[lanes.Mark]:
    edges = [0, *(edge for mark in active for edge in (mark.left, mark.left + mark.width)), 100]
    gaps = zip(edges[::2], edges[1::2], strict=True)
    return [lanes.mark(Axis(0, 100), lanes.Bar(start, end, "off")) for start, end in gaps if end - start > 0.01]


def _figures(subject: Subject) -> list[Figure]:
    report, minutes = subject.result.report, subject.minutes
    saved, eager = report["time_saved"], amount(report["eager_time"], minutes)
    note = f"Starting each job as soon as there is room takes {eager}"
    return [
        Figure("Machine on", amount(report["eager_time"] - saved, minutes), "In all" if minutes else "Slots in all"),
        Figure("Time saved" if saved >= 0 else "Time added by deadlines", amount(abs(saved), minutes), note),
        Figure("Times switched on", number(report["switch_ons"]), "Separate stretches of work"),
    ]
