"""Events on a heat map of who is available."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from fairsched.core.result import Row
from fairsched_api.dashboard.axes import DAY, HOUR, WEEK, Axis, day_text, round_step
from fairsched_api.dashboard.pictures import lanes
from fairsched_api.dashboard.pictures.subject import Figure, Subject
from fairsched_api.dashboard.wording import at_least, number, short

_EVENTS_ON_A_PAGE = 30
_MOST_LINES = 31
_MOST_DAYS = 370
_SLOTS_ON_ONE_LINE = 100


def draw(subject: Subject) -> dict[str, Any]:
    """The map shows the events of the table's page."""
    report = subject.result.report
    turnouts = {event["id"]: event for event in report["events"]}
    placed = [turnouts[row["id"]] | row for row in subject.result.schedule]
    found = subject.browsing.found(placed, lambda event: [event["id"]])
    events = subject.browsing.page("events", found, _EVENTS_ON_A_PAGE)
    counts = [bucket["available"] for bucket in report["availability"]]
    fewest, most = min(counts, default=0), max(counts, default=0)
    return {
        "figures": _figures(report["events"]),
        "timeline": _heat_map(subject, events.items, fewest, most) if counts else None,
        "fewest": fewest,
        "most": most,
        "levels": range(lanes.HEAT_LEVELS),
        "events": events,
    }


def _heat_map(subject: Subject, events: Sequence[Row], fewest: float, most: float) -> lanes.Timeline:
    def cell(bucket: Row) -> lanes.Bar:
        tip = f"{subject.when(bucket)}: {number(bucket['available'])} available"
        return lanes.bar(bucket, lanes.heat(bucket["available"], fewest, most), tip=tip)

    def bar(event: Row) -> lanes.Bar:
        tip = f"{short(event['id'])}: {subject.when(event)}; {event['can_attend']:,} of {event['invited']:,} can come"
        return lanes.bar(event, "event", event["id"], tip)

    cells, bars = list(map(cell, subject.result.report["availability"])), list(map(bar, events))
    whole = lanes.axis_around([*cells, *bars], subject.unit)
    if (period := _period(whole, cells)) is None:
        lane = lanes.Lane("All", lanes.marks(whole, bars), [lanes.mark(whole, each) for each in cells])
        return lanes.Timeline(whole.ticks(), [lane])
    ground, above = _folded(cells, period), _folded(bars, period)
    if subject.dated and period == WEEK:
        axis = Axis(0, WEEK, "weekdays")
    else:
        pieces = (each for line in (*ground.values(), *above.values()) for each in line)
        axis = lanes.axis_around(pieces, "minutes" if subject.dated else "plain")
    every_line = sorted({*ground, *above})
    shown = every_line if len(every_line) <= _MOST_LINES else sorted(above) or every_line[:_MOST_LINES]
    drawn = [
        lanes.Lane(
            day_text(start) if subject.dated else f"{number(start)} +",
            lanes.marks(axis, above[start]),
            [lanes.mark(axis, each) for each in ground[start]],
        )
        for start in shown
    ]
    return lanes.Timeline(axis.ticks(), drawn, left_out=len(every_line) - len(shown))


def _period(whole: Axis, cells: list[lanes.Bar]) -> float | None:
    """How much time goes on each line of the map: a day, a week or a round number of slots. None for one line."""
    span = whole.high - whole.low
    if whole.unit != "dates":
        return round_step(span / 10) if span > _SLOTS_ON_ONE_LINE else None
    if span <= _MOST_DAYS * DAY and max(cell.end - cell.start for cell in cells) <= 6 * HOUR:
        return DAY
    return WEEK if span <= _MOST_DAYS * DAY else None


def _folded(bars: Iterable[lanes.Bar], period: float) -> dict[float, list[lanes.Bar]]:
    """The bars of each line, by the time at which it starts and counted from there. A bar may go on over several."""
    lines = defaultdict(list)
    for bar in bars:
        first = math.floor(bar.start / period)
        for line in range(first, max(first + 1, math.ceil(bar.end / period))):
            start = line * period
            lines[start].append(bar._replace(start=max(0, bar.start - start), end=min(period, bar.end - start)))
    return lines


def _figures(events: list[Row]) -> list[Figure]:
    if not (attended := [event for event in events if event["invited"]]):
        return []
    coming, invited = (sum(event[field] for event in attended) for field in ("can_attend", "invited"))
    worst = min(attended, key=lambda event: event["can_attend"] / event["invited"])
    return [
        Figure("Turnout", at_least(coming / invited), f"{coming:,} of {invited:,} invitations can be kept in full"),
        Figure("Lowest turnout", at_least(worst["can_attend"] / worst["invited"]), f"At {short(worst['id'], 40)}"),
    ]
