"""Line charts. Positions are percentages, so that a chart fits any screen and its text keeps its size."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fairsched.core.result import Progress
from fairsched_api.dashboard.axes import Axis, Tick, round_step
from fairsched_api.dashboard.wording import elapsed, number

_MOST_POINTS = 500


class Line(NamedTuple):
    """A series as an SVG path in a square of 100, and the point at which it ends."""

    name: str
    path: str
    end: tuple[float, float]


class Chart(NamedTuple):
    """Lines, with the ticks across and up."""

    lines: list[Line]
    across: list[Tick]
    up: list[Tick]


def progress_chart(history: Sequence[Progress]) -> Chart | None:
    """Objective and bound as steps, from the first moment that has one. None while there is neither."""
    history = [*history[: -1 : len(history) // _MOST_POINTS + 1], *history[-1:]]
    series = {
        name: [(point.seconds, value) for point in history if (value := getattr(point, name)) is not None]
        for name in ("bound", "objective")
    }
    if not (values := [value for points in series.values() for _, value in points]):
        return None
    across = Axis(min(seconds for points in series.values() for seconds, _ in points), history[-1].seconds)
    up, levels = _value_axis(min(values), max(values))
    lines = []
    for name, points in series.items():
        if placed := [(across.at(seconds), round(100 - up.at(value), 2)) for seconds, value in points]:
            path = "M{} {}".format(*placed[0]) + "".join(f"H{x}V{y}" for x, y in placed[1:])
            lines.append(Line(name, f"{path}H100", (100, placed[-1][1])))
    if across.high - across.low < 0.001:
        return Chart(lines, [Tick(50, f"Found after {elapsed(across.high)}")], levels)
    moments = across.multiples(round_step((across.high - across.low) / 6))
    return Chart(lines, [Tick(across.at(seconds), f"{seconds:g} s") for seconds in moments], levels)


def _value_axis(low: float, high: float) -> tuple[Axis, list[Tick]]:
    """Round ends around the values. Differences too small to print are too small to draw."""
    size = max(abs(low), abs(high))
    spread = max(high - low, size / 200) or 1
    step = round_step(spread / 4)
    if size >= 1 and low % 1 == high % 1 == 0:
        step = max(step, 1)
    first, last = math.ceil(low / step) - 1, math.floor(high / step) + 1
    first = max(first, 0) if low >= 0 else first
    axis = Axis(first * step, last * step)
    levels = [count * step for count in range(first, last + 1)]
    return axis, [Tick(round(100 - axis.at(level), 2), _level_text(level)) for level in levels]


def _level_text(level: float) -> str:
    for size, letter in ((1e15, ""), (1e12, "T"), (1e9, "G"), (1e6, "M")):
        if abs(level) >= size:
            return f"{level / size:.5g}{letter}" if letter else f"{level:.4g}"
    return number(level)
