"""A schedule as an SVG timeline. It has no script and no style, so a page with a strict policy can inline it."""

import itertools
import math
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from fairsched.core.errors import counted
from fairsched.core.result import Result, Row
from fairsched.formats.text import printable
from fairsched.formats.writers import summary
from fairsched.formats.writers.days import hours

_WIDTH, _MARGIN, _TOP, _LANE = 1100, 12, 66, 24
_LETTER = 6.8
"""About the width of a letter: SVG cannot measure text."""
_LONGEST_LABEL = 28
_MOST_LANES, _MOST_BARS = 150, 3000
_FILLS = ("#9ecae9", "#ffbf86", "#a5d99b", "#d4b9e6", "#f5a3a3", "#8fd6cf", "#ecd979", "#d3bba8", "#f7b9d9", "#c3c9d1")
_INK, _FAINT, _RULE, _STRIPE = "#1f2933", "#5f6b7a", "#d9dee4", "#f4f6f8"
_MINUTE, _HOUR, _DAY = 60, 3600, 86_400
_CALENDAR_STEPS = (
    _MINUTE,
    5 * _MINUTE,
    15 * _MINUTE,
    _HOUR,
    2 * _HOUR,
    3 * _HOUR,
    6 * _HOUR,
    12 * _HOUR,
    _DAY,
    2 * _DAY,
)
_MOST_TICKS = 15
_EPOCH = datetime(1970, 1, 5)
"""A Monday, so that weekly ticks fall on Mondays."""


_Axis = Literal["slots", "hours", "dates"]


class _Bar(NamedTuple):
    start: float
    end: float
    name: str
    tooltip: str
    hours: str


class _Scale(NamedTuple):
    """From times, which are slots or seconds by the wall clock, to pixels."""

    first: float
    last: float
    left: float
    axis: _Axis

    def x(self, time: float) -> float:
        return self.left + (time - self.first) / (self.last - self.first) * (_WIDTH - _MARGIN - self.left)


def timeline(result: Result, request: summary.RequestFields | None = None) -> str:
    """An `svg` element. A huge schedule shows its first lanes, and joins bars that are too close to tell apart."""
    every_lane = _lanes(result)
    lanes = dict(itertools.islice(every_lane.items(), _MOST_LANES))
    bottom = _TOP + _LANE * len(lanes)
    if not result.schedule:
        svg = _canvas(summary.title(result, request), _TOP + _LANE)
        _write(svg, _MARGIN + 4, _TOP, f"Nothing is scheduled ({result.status}).", fill=_FAINT)
        return tostring(svg, encoding="unicode")
    minutes = summary.counts_minutes(result, request)
    bars = {lane: sorted(_bar(row, minutes) for row in rows) for lane, rows in lanes.items()}
    scale = _scale(bars, "dates" if isinstance(result.schedule[0]["start"], str) else "hours" if minutes else "slots")
    by_job = result.kind not in ("roster", "equitable")
    fills = _fills(list(bars.values()))
    legend = [] if by_job or len(fills) > len(_FILLS) else list(_legend(fills, scale.left, bottom + 10))
    svg = _canvas(summary.title(result, request), (legend[-1][2] if legend else bottom + 10) + _LANE + 2)
    for position, lane in enumerate(lanes):
        top = _TOP + _LANE * position
        if position % 2 == 0:
            _add(svg, "rect", x=_MARGIN, y=top, width=_WIDTH - 2 * _MARGIN, height=_LANE, fill=_STRIPE)
        _write(svg, _MARGIN + 4, top + 16, _shorten(lane[1], _LONGEST_LABEL))
    _draw_axis(svg, scale, bottom)
    _draw_bars(svg, scale, list(bars.values()), fills, by_job=by_job)
    for name, left, top in legend:
        _add(svg, "rect", x=left, y=top, width=12, height=12, rx=2, fill=fills[name])
        _write(svg, left + 16, top + 10, _shorten(name, _LONGEST_LABEL))
    if hidden := len(every_lane) - len(lanes):
        _write(svg, _MARGIN + 4, bottom + 18, f"and {counted(hidden, 'more row')}", fill=_FAINT)
    return tostring(svg, encoding="unicode")


def _lanes(result: Result) -> dict[tuple[int, str], list[Row]]:
    """The rows of each lane. The number in a key keeps our own lane apart from a job of the same name."""
    lanes: dict[tuple[int, str], list[Row]] = {}
    if unfilled := result.report.get("unfilled"):
        lanes[0, "Unfilled"] = unfilled
    if result.kind == "roster":
        lanes |= {(1, entry["id"]): [] for entry in result.report.get("people", ())}
    if active := result.report.get("active"):
        lanes[0, "Machine on"] = [{"id": "on", **stretch} for stretch in active]
    several = {row["day"] for row in result.schedule if row.get("machine")}
    for row in result.schedule:
        name: str = row.get("person") or row.get("day") or row["id"]
        lanes.setdefault((1, f"{name}, machine {row['machine']}" if name in several else name), []).append(row)
    if result.kind != "roster":
        return lanes
    return lanes if len(lanes) <= _MOST_LANES else dict(sorted(lanes.items(), key=lambda lane: not lane[1]))


def _bar(row: Row, minutes: bool) -> _Bar:
    start, end, name = row["start"], row["end"], row["id"]
    tooltip = f"{name}: {summary.time_text(start, minutes)} to {summary.time_text(end, minutes)}"
    if isinstance(start, str):
        name = name.removesuffix(f"@{start[:10]}")
        start, end = ((datetime.fromisoformat(at).replace(tzinfo=None) - _EPOCH).total_seconds() for at in (start, end))
    elif minutes:
        start, end = start * _MINUTE, end * _MINUTE
    # On the wall clock, a short job can end before it starts when the clocks go back.
    return _Bar(start, max(start, end), name, tooltip, hours(row, minutes))


def _scale(bars: dict[tuple[int, str], list[_Bar]], axis: _Axis) -> _Scale:
    first = min(lane[0].start for lane in bars.values() if lane)
    last = max(first + 1, *(bar.end for lane in bars.values() for bar in lane))
    if axis == "dates":
        unit = _DAY if last - first > _DAY else _HOUR
        first, last = first // unit * unit, math.ceil(last / unit) * unit
    longest = min(max(len(name) for _, name in bars), _LONGEST_LABEL)
    return _Scale(first, last, 3 * _MARGIN + longest * _LETTER, axis)


def _ticks(scale: _Scale) -> Iterator[int]:
    if scale.axis != "slots":
        steps = itertools.chain(_CALENDAR_STEPS, (7 * _DAY * 2**power for power in itertools.count()))
    else:
        steps = itertools.chain(digit * 10**power for power in itertools.count() for digit in (1, 2, 5))
    letters = 6 if scale.axis == "dates" else max(len(str(int(end))) for end in (scale.first, scale.last))
    most = min(_MOST_TICKS, (_WIDTH - scale.left) / (_LETTER * (letters + 2)))
    step = next(step for step in steps if (scale.last - scale.first) / step <= most)
    return iter(range(math.ceil(scale.first / step) * step, math.ceil(scale.last), step))


def _draw_axis(svg: Element, scale: _Scale, bottom: int) -> None:
    ticks = list(_ticks(scale))
    whole_days, dated = all(tick % _DAY == 0 for tick in ticks), None
    for tick in ticks:
        x, upper, lower = scale.x(tick), "", str(tick)
        if scale.axis == "hours":
            lower = summary.time_text(tick / _MINUTE, minutes=True)
        elif scale.axis == "dates":
            moment = _EPOCH + timedelta(seconds=tick)
            day = f"{moment:%a} {moment.day} {moment:%b}"
            upper, lower = (f"{moment:%b %Y}", f"{moment:%a} {moment.day}") if whole_days else (day, f"{moment:%H:%M}")
        _add(svg, "line", x1=x, x2=x, y1=_TOP - 16, y2=bottom, stroke=_RULE)
        if x + len(lower) * _LETTER < _WIDTH:
            _write(svg, x + 3, _TOP - 6, lower, fill=_FAINT)
            if upper and upper != dated and x + len(upper) * _LETTER < _WIDTH:
                _write(svg, x + 3, _TOP - 21, upper)
                dated = upper


def _fills(lanes: list[list[_Bar]]) -> dict[str, str]:
    return dict(zip(dict.fromkeys(bar.name for lane in lanes for bar in lane), itertools.cycle(_FILLS)))


def _draw_bars(svg: Element, scale: _Scale, lanes: list[list[_Bar]], fills: dict[str, str], *, by_job: bool) -> None:
    """A bar shows its job's name. Where its lane already does that, the lane's only bar has its hours beside it."""
    crowded = sum(map(len, lanes)) > _MOST_BARS
    for position, lane in enumerate(lanes):
        top = _TOP + _LANE * position + 3
        for bar in _joined(lane, (scale.last - scale.first) * len(lanes) / _MOST_BARS) if crowded else lane:
            left = scale.x(bar.start)
            width = max(scale.x(bar.end) - left, 1.5)
            fill = fills[bar.name]
            shape = _add(svg, "rect", x=left, y=top, width=width, height=_LANE - 6, rx=2, fill=fill, stroke=_FAINT)
            shape.set("stroke-width", "0.4")
            SubElement(shape, "title").text = _shorten(bar.tooltip, 160)
            letters = min(int((width - 3) / _LETTER), _LONGEST_LABEL)
            if by_job and len(lane) == 1:
                room = len(bar.hours) * _LETTER + 6
                beside = left + width + 4 if left + width + room < _WIDTH else max(left - room, scale.left + 2)
                _write(svg, left + 3 if room < width else beside, top + 13, bar.hours)
            elif not (by_job or crowded) and (name := _shorten(bar.name, letters)):
                _write(svg, left + 2, top + 13, name).set("pointer-events", "none")


def _joined(lane: list[_Bar], stretch: float) -> Iterator[_Bar]:
    """One bar for all that start within the same `stretch` of time."""
    for _, group in itertools.groupby(lane, lambda bar: bar.start // stretch):
        bars = list(group)
        tooltip = f"{len(bars):,} rows, from {bars[0].tooltip}" if len(bars) > 1 else bars[0].tooltip
        yield bars[0]._replace(end=max(bar.end for bar in bars), tooltip=tooltip)


def _legend(names: Iterable[str], margin: float, top: int) -> Iterator[tuple[str, float, int]]:
    """Where each name stands, on as many lines as they need."""
    left = margin
    for name in names:
        width = 30 + min(len(name), _LONGEST_LABEL) * _LETTER
        if left + width > _WIDTH:
            left, top = margin, top + 20
        yield name, left, top
        left += width


def _canvas(title: str, height: int) -> Element:
    size = {"width": str(_WIDTH), "height": str(height), "viewBox": f"0 0 {_WIDTH} {height}"}
    font = {"font-family": "system-ui, sans-serif", "font-size": "12"}
    svg = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "role": "img", **size, **font})
    SubElement(svg, "title").text = printable(title)
    _add(svg, "rect", width=_WIDTH, height=height, fill="#fff")
    _write(svg, _MARGIN + 4, 24, _shorten(title, 110)).attrib |= {"font-size": "15", "font-weight": "600"}
    return svg


def _add(svg: Element, tag: str, **attributes: float | str) -> Element:
    spelled = {name: value if isinstance(value, str) else f"{round(value, 1):g}" for name, value in attributes.items()}
    return SubElement(svg, tag, spelled)


def _write(svg: Element, x: float, y: float, text: str, fill: str = _INK) -> Element:
    element = _add(svg, "text", x=x, y=y, fill=fill)
    element.text = text
    return element


def _shorten(text: str, letters: int) -> str:
    return printable(text if len(text) <= letters else text[: letters - 1] + "…" if letters > 3 else "")
