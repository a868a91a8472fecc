"""The rows of a schedule from a CSV file or a workbook that was exported, and perhaps edited since."""

import contextlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from fairsched.core.errors import RequestError, show
from fairsched.core.timetext import parse_instant, parse_zone
from fairsched.formats import edits
from fairsched.formats.layouts import Layout, heading_key, schedule_layout
from fairsched.formats.readers.cells import BLANKS
from fairsched.formats.readers.conventions import Conventions
from fairsched.formats.readers.draft import Origin
from fairsched.formats.readers.sheets import HEADER_ROWS, Sheet
from fairsched.formats.readers.spans import instant_text, settle_times, span
from fairsched.formats.readers.tables import Entry, Table, find_table, why_not
from fairsched.formats.readers.times import DateOrder, When, parse_date, parse_hours
from fairsched.formats.text import Names
from fairsched.formats.writers.days import hours

Rows = list[tuple[Entry, Origin]]

_GRID = Layout("schedule", (edits.GRID_SHEET,), (), ())
_HOURS = re.compile(r"(?:^| )(\d\d?:\d\d ?[-\u2013] ?\d\d?:\d\d|-?\d+\u2013-?\d+)$")


class ScheduleReader:
    """Reads rows for one request, whose ids it finds again where a spreadsheet has respelled them."""

    def __init__(self, request: Mapping[str, Any], sheets: Sequence[Sheet], date_order: DateOrder | None) -> None:
        self._kind, self._sheets, self._date_order = request["kind"], sheets, date_order
        clock = request.get("clock")
        self._zone = str(clock.get("zone", "UTC")) if isinstance(clock, Mapping) else "UTC"
        jobs = _entries(request, {"events": "events", "equitable": "clients"}.get(self._kind, "jobs"))
        self._jobs = {str(job.get("id")): job for job in jobs}
        people, days = ([str(entry.get("id")) for entry in _entries(request, field)] for field in ("people", "days"))
        self._names = {"id": Names(self._jobs), "person": Names(people), "day": Names(days)}
        self._ids = frozenset((*self._jobs, *people, *days))

    def rows(self) -> Rows:
        """From the list of rows, or from the grid of people against days where that is what has been edited."""
        layout = schedule_layout(self._kind)
        visible = [sheet for sheet in self._sheets if sheet.name != edits.DIGEST_SHEET or sheet.separator]
        named = [sheet for sheet in visible if sheet.name == edits.LIST_SHEET]
        table = next(filter(None, (find_table(sheet, layout) for sheet in named or visible)), None)
        grid = next(filter(None, map(self._find_grid, visible)), None)
        listed = self._listed(table) if table else []
        if table and (grid is None or self._is_untouched(edits.GRID_SHEET, _grid_cells(grid))):
            return listed
        if grid is None:
            raise RequestError(why_not((named or visible)[0], [layout]))
        if self._kind != "roster":
            raise RequestError(f"{grid.sheet}: this sheet is only for reading; edit {show(edits.LIST_SHEET)} instead")
        gridded = list(self._gridded(grid, {row["id"]: row for row, _ in listed if "id" in row}))
        if table is None or self._is_untouched(edits.LIST_SHEET, [cells for _, cells in table.lines]):
            return gridded
        _expect_agreement(listed, gridded)
        return listed

    def _is_untouched(self, view: str, entries: list[list[str]]) -> bool:
        digests = [cells for sheet in self._sheets if sheet.name == edits.DIGEST_SHEET for _, cells in sheet.lines]
        return [view, edits.digest(entries)] in digests

    def _listed(self, table: Table) -> Rows:
        table.ids = self._ids
        entries = table.entries(Conventions(table.sheet, self._sheets, self._date_order))
        if self._kind not in ("collective", "equitable"):
            settle_times(table, entries)
        table.report_unused()
        rows = []
        for (number, _), entry in zip(table.lines, entries, strict=True):
            entry.pop("name", None)
            for field in self._names.keys() & entry.keys():
                entry[field] = self._find(field, entry[field])
            if self._kind == "roster":
                if "person" not in entry:
                    continue  # Somebody has been taken off the shift.
                if "start" not in entry:
                    entry |= self._usual_times(entry.get("id", ""))
            rows.append((entry, Origin(table, number)))
        return rows

    def _find(self, field: str, name: str) -> str:
        names, (pattern, at, day) = self._names[field], name.rpartition("@")
        return names.find(name) or (f"{names.find(pattern) or pattern}@{day}" if at and field == "id" else name)

    def _usual_times(self, name: str) -> Entry:
        """The times of a job in the request, for a row that was typed in without them."""
        if name in self._jobs:
            return {key: self._local(self._jobs[name][key]) for key in ("start", "end") if key in self._jobs[name]}
        pattern, _, day = name.rpartition("@")
        with contextlib.suppress(KeyError, RequestError):
            stretch = parse_hours(f"{self._jobs[pattern]['from']}-{self._jobs[pattern]['to']}")
            return span({"date": parse_date(day, lambda _: "dmy"), "hours": stretch})
        return {}

    def _local(self, value: Any) -> Any:
        """A request's time as the grid shows it: in the request's zone, and with a time of day."""
        with contextlib.suppress(RequestError):
            if isinstance(value, str):
                moment = parse_instant(value)
                return instant_text(moment.astimezone(parse_zone(self._zone)) if moment.tzinfo else moment)
        return value

    def _find_grid(self, sheet: Sheet) -> Table | None:
        for index, (_, cells) in enumerate(sheet.lines[:HEADER_ROWS]):
            days = [cell for cell in cells[1:] if cell]
            is_ours = sheet.name == edits.GRID_SHEET or all(re.search(r"\d", day) for day in days)
            if days and is_ours and heading_key(cells[0]) in ("person", "name", "client"):
                return Table(sheet, _GRID, index, {"person": 0}, ids=self._ids)
        return None

    def _gridded(self, grid: Table, listed: dict[str, Entry]) -> Iterator[tuple[Entry, Origin]]:
        parse_day = Conventions(grid.sheet, self._sheets, self._date_order).parser("date")
        for position in grid.others():
            grid.claimed.add(position)
            heading, row = grid.headings[position], grid.sheet.lines[grid.header][0]
            try:
                day = None if re.fullmatch(r"Day -?\d+", heading) else parse_day(heading)
                for row, cells in grid.lines:
                    for name, typed in self._cell_entries(map(grid.as_id, cells[position].split("\n"))):
                        job = self._job_on(name, day)
                        entry = {"id": job, "person": self._find("person", grid.as_id(cells[0]))}
                        yield entry | self._times(job, typed, day, listed.get(job)), Origin(grid, row, position)
            except RequestError as error:
                raise grid.error(row, position, error.errors[0].message) from None
        grid.report_unused()

    def _cell_entries(self, lines: Iterable[str]) -> list[tuple[str, str]]:
        """Each job's name, with the hours that follow it on its line or on the next."""
        entries: list[tuple[str, str]] = []
        for line in filter(None, map(str.strip, lines)):
            if line in BLANKS and line not in self._jobs:
                continue
            match = None if line in self._jobs else _HOURS.search(line)
            name, typed = (line[: match.start()].strip(), match[1]) if match else (line, "")
            if name:
                entries.append((name, typed))
            elif entries and not entries[-1][1]:
                entries[-1] = entries[-1][0], typed
            else:
                raise RequestError(f"{show(line)} has no shift's name before it")
        return entries

    def _job_on(self, name: str, day: When | None) -> str:
        if day and (job := self._names["id"].find(f"{name}@{day.day}")):
            return job
        job = self._find("id", name)
        return f"{job}@{day.day}" if day and "from" in self._jobs.get(job, ()) else job

    def _times(self, job: str, typed: str, day: When | None, listed: Entry | None) -> Entry:
        """A cell's hours lack seconds, offsets and the end's date, so unchanged ones stand for the list's times."""
        times = listed or self._usual_times(job)
        known: Entry = {key: times[key] for key in ("start", "end") if key in times}
        same_day = day is None or str(known.get("start")).startswith(str(day.day))
        if len(known) == 2 and same_day and typed in ("", hours(known)):
            return known
        if not typed and len(known) == 2:
            typed = hours(known)
        if day is None or not typed:
            return dict(zip(("start", "end"), map(int, re.findall(r"-?\d+", typed)), strict=False))
        return span({"date": day, "hours": parse_hours(typed)})


def _entries(request: Mapping[str, Any], field: str) -> list[Mapping[str, Any]]:
    entries = request.get(field)
    return [entry for entry in entries if isinstance(entry, Mapping)] if isinstance(entries, list) else []


def _grid_cells(grid: Table) -> list[list[str]]:
    return [
        [row[0], day, text]
        for _, row in grid.lines
        for day, text in zip(grid.headings[1:], row[1:], strict=False)
        if text
    ]


def _expect_agreement(listed: Rows, gridded: Rows) -> None:
    """Where both views have been edited, neither can be preferred."""

    def seats(rows: Rows) -> dict[tuple[Any, ...], Origin]:
        return {(row.get("id"), row["person"], str(row.get("start"))[:16]): origin for row, origin in rows}

    in_list, in_grid = seats(listed), seats(gridded)
    for seat, origin in (in_list | in_grid).items():
        if (seat in in_list) != (seat in in_grid):
            raise RequestError(
                f"{origin.describe()}: the sheets {show(edits.GRID_SHEET)} and {show(edits.LIST_SHEET)} disagree about "
                f"{show(seat[1])} on {show(seat[0])}, and both may have been edited; delete the one that is out of date"
            )
