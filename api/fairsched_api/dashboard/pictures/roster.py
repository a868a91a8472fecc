"""A roster: people against days, the unfilled seats, and each person's load and share."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from fairsched.core.errors import counted
from fairsched.core.result import Row
from fairsched_api.dashboard.pictures import lanes
from fairsched_api.dashboard.pictures.subject import Figure, Subject
from fairsched_api.dashboard.wording import at_least, number, short

_DAYS_ON_A_PAGE = 35
_MOST_DAYS_WITH_NAMES = 10
_MOST_IN_A_CELL = 3
_MOST_CODES = 24
_MOST_TAGS = 5
_GAPS_ON_A_PAGE = 20
_UNFILLED = ""
"""Stands for the person of an unfilled seat. No id is empty."""


class Day(NamedTuple):
    """A column's heading. `month` is empty where it is that of the column before."""

    month: str
    weekday: str
    number: int
    weekend: bool


class Chip(NamedTuple):
    """A job in a cell."""

    text: str
    style: str
    tip: str


class Grid(NamedTuple):
    """For each person, a list of chips a day. The unfilled seats come first."""

    days: list[Day]
    rows: list[tuple[str, list[list[Chip]]]]


def draw(subject: Subject) -> dict[str, Any]:
    """A grid where the roster has days and a few jobs a day for each person, and else a timeline."""
    report, browsing = subject.result.report, subject.browsing
    jobs: dict[str, list[Row]] = defaultdict(list, {_UNFILLED: report["unfilled"]} if report["unfilled"] else {})
    for row in subject.result.schedule:
        jobs[row["person"]].append(row)
    found = browsing.found(report["people"], lambda person: [person["id"]])
    people = browsing.page("people", found, lanes.LANES_ON_A_PAGE)
    shown = [_UNFILLED] * bool(report["unfilled"]) + [person["id"] for person in people.items]
    palette = _Palette(subject)
    tags = Counter(tag for person in report["people"] for tag in person["tags"])
    return {
        **(_grid(subject, jobs, shown, palette) or _timeline(subject, jobs, shown, palette)),
        "figures": _figures(subject),
        "people": people,
        "tags": [tag for tag, _ in tags.most_common(_MOST_TAGS)],
        "weighted": any(person["weight"] != 1 for person in report["people"]),
        "carrying": any(person["carried"] for person in report["people"]),
        "most_time": max((person["time"] for person in report["people"]), default=0),
        "most_share": max([1, *(person["share"] or 0 for person in report["people"])]),
        "unfilled": browsing.page("unfilled", report["unfilled"], _GAPS_ON_A_PAGE),
    }


def _job_name(row: Row) -> str:
    """The name that the repeats of a job share."""
    return re.sub(r"(?<=.)@[0-9-]+$", "", row["id"])


class _Palette:
    """A colour and a short code for each sort of job. Where there are too many sorts, colours go by tag."""

    def __init__(self, subject: Subject) -> None:
        self._subject, self._tags = subject, subject.result.report["job_tags"]
        names = dict.fromkeys(map(_job_name, (*subject.result.schedule, *subject.result.report["unfilled"])))
        self.codes = _codes(list(names)) if len(names) <= _MOST_CODES else {}
        sorts = self.codes or dict.fromkeys(tags[0] for tags in self._tags.values())
        self._styles = {sort: f"c{place % lanes.COLOURS}" for place, sort in enumerate(sorts)}

    def legend(self, coded: bool) -> list[Chip]:
        """What the colours, and the codes if they are in use, stand for."""
        styles = list(self._styles.items())[:_MOST_CODES]
        return [Chip(self.codes.get(sort, "") if coded else "", style, short(sort, 40)) for sort, style in styles]

    def chip(self, row: Row, coded: bool) -> Chip:
        """A job or an unfilled seat."""
        name = _job_name(row)
        text, tip = self.codes[name] if coded else short(name, 24), f"{short(name, 40)}: {self._subject.when(row)}"
        if "person" not in row:
            return Chip(text, "gap", f"{tip}. {counted(row['seats'], 'seat')} unfilled; {short(row['reason'], 200)}")
        sort = name if self.codes else self._tags.get(row["id"], [""])[0]
        return Chip(text, self._styles.get(sort, "plain" if self._styles else "c0"), tip)


def _codes(names: list[str]) -> dict[str, str]:
    """Initials, as on a printed roster, made longer or numbered where they would be the same."""
    codes: dict[str, str] = {}
    for name in names:
        words = re.findall(r"[^\W_]+", name) or ["?"]
        initials = name if len(name) <= 2 and name.isalnum() else "".join(word[0] for word in words[:2]).upper()
        options = [initials, words[0][:2].title(), *(f"{initials[0]}{count}" for count in range(2, len(names) + 2))]
        codes[name] = next(option for option in options if option not in codes.values())
    return codes


def _grid(subject: Subject, jobs: dict[str, list[Row]], shown: list[str], palette: _Palette) -> dict[str, Any] | None:
    length = subject.request.get("day_length")
    if not (subject.dated or length):
        return None
    cells: dict[tuple[str, int], list[Row]] = defaultdict(list)
    for person, rows in jobs.items():
        for row in rows:
            start = row["start"]
            day = date.fromisoformat(start[:10]).toordinal() if subject.dated else int(start // length)
            cells[person, day].append(row)
    used = sorted({day for _, day in cells})
    if len(used) < 3 or any(len(rows) > _MOST_IN_A_CELL for (person, _), rows in cells.items() if person != _UNFILLED):
        return None
    every_day = range(used[0], used[-1] + 1)
    days = subject.browsing.page("days", every_day if len(every_day) <= 7 * len(used) else used, _DAYS_ON_A_PAGE)
    coded = bool(palette.codes) and days.total > _MOST_DAYS_WITH_NAMES

    def chips(rows: Sequence[Row]) -> list[Chip]:
        drawn, more = [palette.chip(row, coded) for row in rows[:_MOST_IN_A_CELL]], len(rows) - _MOST_IN_A_CELL
        return drawn + [Chip(f"+{more:,}", "gap", f"and {counted(more, 'more job')}")] * (more > 0)

    rows_of_chips = [(person, [chips(cells.get((person, day), ())) for day in days.items]) for person in shown]
    grid = Grid(_headings(days.items, subject.dated), rows_of_chips)
    return {"grid": grid, "days": days, "coded": coded, "legend": palette.legend(coded)}


def _headings(days: Sequence[int], dated: bool) -> list[Day]:
    if not dated:
        return [Day("", "Day", day + 1, False) for day in days]
    dates = list(map(date.fromordinal, days))
    return [
        Day("" if before and before.month == day.month else f"{day:%b}", f"{day:%a}"[:2], day.day, day.weekday() > 4)
        for before, day in zip([None, *dates], dates, strict=False)
    ]


def _timeline(subject: Subject, jobs: dict[str, list[Row]], shown: list[str], palette: _Palette) -> dict[str, Any]:
    def bar(row: Row) -> lanes.Bar:
        chip = palette.chip(row, coded=False)
        return lanes.bar(row, chip.style, chip.text, chip.tip)

    axis = lanes.axis_around((lanes.bar(row, "") for rows in jobs.values() for row in rows), subject.unit)
    drawn = [
        lanes.Lane(name or "Unfilled", lanes.marks(axis, list(map(bar, jobs[name]))), style="" if name else "alarming")
        for name in shown
    ]
    return {"grid": None, "timeline": lanes.Timeline(axis.ticks(), drawn), "legend": palette.legend(coded=False)}


def _figures(subject: Subject) -> list[Figure]:
    report, figures = subject.result.report, []
    filled, required = report["cover"]["filled"], report["cover"]["required"]
    if required:
        note = f"{counted(required - filled, 'seat')} unfilled" if filled < required else "Every required seat"
        figures.append(Figure("Seats filled", f"{filled:,} of {required:,}", note, filled < required))
    if untaken := sum(entry["seats"] for entry in report["untaken"]):
        figures.append(Figure("Optional seats left", number(untaken), "Nobody has to take them"))
    if shares := [person["share"] for person in report["people"] if person["share"] is not None]:
        note = "Of their maximin share, everyone gets at least this"
        figures.append(Figure("Least share", at_least(min(shares)), note))
    note = "Of anyone else's jobs but the best, everyone gets at least this"
    alike = {(person["weight"], person["carried"], person["share"] is None) for person in report["people"]}
    if report["ef1"] < 1 and len(alike) > 1:
        note = "By plain sums, which ignore weights, leave and earlier load"
    figures.append(Figure("Envy-freeness (EF1)", at_least(report["ef1"]), note))
    if subject.request.get("previous"):
        figures.append(Figure("Changes", number(report["changes"]), "Seats taken from whoever had them before"))
    return figures
