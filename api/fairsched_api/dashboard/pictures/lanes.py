"""Bars in lanes along a time axis: the timeline that several kinds share."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fairsched.core.result import Row
from fairsched_api.dashboard.axes import Axis, Tick, Unit, on_the_wall
from fairsched_api.dashboard.wording import short

LANES_ON_A_PAGE = 40
COLOURS = 8
HEAT_LEVELS = 8

_MOST_BARS = 80
_MOST_TRACKS = 6
_LETTERS_ACROSS = 135
"""About how many letters fit along the axis on a desktop screen. SVG cannot measure text."""
_THINNEST = 0.15


class Bar(NamedTuple):
    """A stretch of time to draw. `style` names its classes in the style sheet."""

    start: float
    end: float
    style: str
    label: str = ""
    tip: str = ""


class Mark(NamedTuple):
    """A bar in its place: percentages along the axis, and one of the lane's tracks."""

    left: float
    width: float
    style: str
    label: str
    tip: str
    track: int = 0


class Lane(NamedTuple):
    """One row of a timeline. `ground` lies behind `marks`, over the lane's full height."""

    name: str
    marks: list[Mark]
    ground: Sequence[Mark] = ()
    style: str = ""

    @property
    def tracks(self) -> int:
        """How many marks lie one above another."""
        return 1 + max((mark.track for mark in self.marks), default=0)


class Timeline(NamedTuple):
    """Lanes under one axis. `shades` lie behind them all."""

    ticks: list[Tick]
    lanes: list[Lane]
    shades: Sequence[Mark] = ()
    left_out: int = 0
    """How many lanes with nothing on them are not drawn."""


def bar(row: Row, style: str, label: str = "", tip: str = "") -> Bar:
    """A row's bar. On the wall clock, a short job can end before it starts when the clocks go back."""
    start = on_the_wall(row["start"])
    return Bar(start, max(start, on_the_wall(row["end"])), style, label, tip)


def heat(value: float, least: float, most: float) -> str:
    """The style of a value on a heat map."""
    warmth = (value - least) / (most - least) if most > least else float(most > 0)
    return f"heat h{round(warmth * (HEAT_LEVELS - 1))}"


def axis_around(bars: Iterable[Bar], unit: Unit) -> Axis:
    """The shortest axis that holds these bars."""
    edges = [edge for each in bars for edge in (each.start, each.end)] or [0]
    return Axis(min(edges), max(min(edges) + 1, *edges), unit)


def mark(axis: Axis, bar: Bar) -> Mark:
    """A bar in its place, with as much of its label as fits."""
    left = min(axis.at(bar.start), 100 - _THINNEST)
    width = max(round(axis.at(bar.end) - left, 2), _THINNEST)
    room = int(width / 100 * _LETTERS_ACROSS) - 1
    label = short(bar.label, room) if room >= min(len(bar.label), 4) and bar.label else ""
    return Mark(left, width, bar.style, label, short(bar.tip, 160))


def marks(axis: Axis, bars: Sequence[Bar], most: int = _MOST_BARS) -> list[Mark]:
    """Bars in their places, on tracks so that none hides another. Of more than `most`, close ones are joined."""
    bars = sorted(bars)
    if len(bars) > most:
        groups = itertools.groupby(bars, lambda each: axis.at(each.start) * most // 100)
        return [mark(axis, _joined(list(group))) for _, group in groups]
    placed, ends = [], [axis.low] * _MOST_TRACKS
    for each in bars:
        start = max(each.start, axis.low)
        track = next((track for track, end in enumerate(ends) if end <= start), _MOST_TRACKS - 1)
        ends[track] = max(ends[track], each.end)
        placed.append(mark(axis, each)._replace(track=track))
    return placed


def _joined(bars: list[Bar]) -> Bar:
    first = bars[0]
    if len(bars) == 1:
        return first
    return Bar(first.start, max(each.end for each in bars), first.style, "", f"{len(bars):,} joined, from {first.tip}")
