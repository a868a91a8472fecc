"""From sheets to the lists of a request: which table each sheet is, and where its rows go."""

import functools
from collections.abc import Callable, Iterable, Sequence

from fairsched.core.errors import RequestError, show
from fairsched.formats.layouts import LAYOUTS, VOTERS
from fairsched.formats.readers import completions, preferences
from fairsched.formats.readers.conventions import Conventions
from fairsched.formats.readers.draft import Draft, Origin, Owners
from fairsched.formats.readers.notices import tell
from fairsched.formats.readers.rankings import Ballots
from fairsched.formats.readers.sheets import HEADER_ROWS, Sheet
from fairsched.formats.readers.spans import settle_times
from fairsched.formats.readers.tables import Entry, Table, best_tables, fit, named_layouts, why_not
from fairsched.formats.readers.times import DateOrder
from fairsched.formats.text import Names

_COMPLETIONS: dict[tuple[str, str], Callable[[Draft, Table, list[Entry]], None]] = {
    ("roster", "jobs"): completions.complete_shifts,
    ("roster", "people"): completions.complete_staff,
    ("events", "events"): completions.complete_events,
    ("events", "tasks"): completions.complete_tasks,
}
_REQUIRED_LISTS = ("jobs", "people", "events", "clients")


def guess_kind(sheets: Sequence[Sheet]) -> str | None:
    """The one kind whose tables explain the sheets best."""
    scores = {
        kind: sum(max(map(fit, best_tables(sheet, layouts)), default=0) for sheet in sheets)
        for kind, layouts in LAYOUTS.items()
    }
    best = [kind for kind, score in scores.items() if score == max(scores.values())]
    return best[0] if len(best) == 1 else None


class Assembly:
    """Adds the sheets of all files to a draft, each after those that it refers to."""

    def __init__(self, draft: Draft, kind: str, sheets: Sequence[Sheet], date_order: DateOrder | None) -> None:
        self._draft, self._kind, self._layouts = draft, kind, LAYOUTS[kind]
        self._conventions = {sheet: Conventions(sheet, sheets, date_order) for sheet in sheets}
        self._given = {field for field in draft.request if draft.listed(field)}
        """The lists that some file gives as such. Other tables may refer to their entries, but not add to them."""

    def add_all(self) -> None:
        """Read every sheet. One that is no table is an error in a CSV file, and a warning in a workbook."""
        candidates = {sheet: best_tables(sheet, self._layouts) for sheet in self._conventions}
        unread = []
        for sheet in sorted(candidates, key=lambda sheet: self._turn(candidates[sheet])):
            if not self._add(sheet, candidates[sheet]):
                unread.append(sheet)
        for sheet in unread:
            alone = all(other in unread for other in candidates if other.file == sheet.file)
            if alone or named_layouts(sheet, self._layouts):
                raise RequestError(why_not(sheet, self._layouts))
            tell(f"{sheet}: left out, because it is none of the tables of kind {self._kind}")
        if self._kind == "roster" and candidates:
            completions.add_own_limits(self._draft)

    def _turn(self, tables: list[Table]) -> tuple[int, int]:
        if not tables:
            return len(self._layouts), 0
        unknown = len(tables[0].others())
        is_form = self._kind == "collective" and unknown and "duration" not in tables[0].positions
        return max(self._layouts.index(table.layout) for table in tables) + bool(is_form), unknown

    def _add(self, sheet: Sheet, tables: list[Table]) -> bool:
        named = named_layouts(sheet, self._layouts)
        if self._kind == "collective":
            lists_jobs = (named and VOTERS not in named) or any("duration" in table.positions for table in tables)
            if not lists_jobs and self._ballots(sheet):
                return True
            tables = [table for table in tables if table.layout is not VOTERS]
        if self._kind == "roster" and all(len(table.positions) == 1 and table.others() for table in tables):
            is_staff = bool(tables) and "people" not in self._given
            if not is_staff and self._add_grid(sheet):
                return True
        if tables:
            self._add_table(self._choose(tables))
        return bool(tables)

    def _ballots(self, sheet: Sheet) -> bool:
        ballots = Ballots(self._draft, growing="jobs" not in self._given)
        return ballots.add(sheet, self._conventions[sheet])

    def _choose(self, tables: list[Table]) -> Table:
        """Of tables that fit equally well, one whose rows name known people, or else one that is still missing."""
        if len(tables) == 1:
            return tables[0]
        referring = [table for table in tables if self._refers_to_known(table)]
        missing = [table for table in tables if not table.layout.owners and table.layout.field not in self._given]
        if referring or missing:
            return (referring or missing)[0]
        owned = [table for table in tables if table.layout.owners]
        if len(owned) == len(tables) or (owned and owned[0].layout.owners not in self._given):
            return owned[0]
        names = " or ".join(show(table.layout.names[0]) for table in tables)
        raise RequestError(f"{tables[0].sheet}: its columns fit more than one table; name the file or sheet {names}")

    def _refers_to_known(self, table: Table) -> bool:
        if "owner" not in table.positions:
            return False
        known = Names(str(entry.get("id")) for entry in self._draft.listed(table.layout.owners))
        return any(known.find(cells[table.positions["owner"]]) for _, cells in table.lines[:HEADER_ROWS])

    def _add_table(self, table: Table) -> None:
        layout, conventions = table.layout, self._conventions[table.sheet]
        entries = table.entries(conventions, with_units=not self._in_integer_time(table))
        if any(column.type == "time" for column in layout.columns):
            settle_times(table, entries)
        if complete := _COMPLETIONS.get((self._kind, layout.field)):
            complete(self._draft, table, entries)
        rows = [(entry, Origin(table, number)) for (number, _), entry in zip(table.lines, entries, strict=True)]
        if (self._kind, layout.field) == ("equitable", "jobs"):
            if rows:
                completions.add_daily_jobs(self._draft, table, entries)
        elif layout.field == "values":
            self._add_preferences(self._listed_preferences(table, rows))
        elif layout.owners:
            self._add_to_owners(table, rows)
        elif rows or layout.field in _REQUIRED_LISTS:
            self._draft.add(layout.field, rows)
            self._given.update([layout.field] if rows else [])
        if (self._kind, layout.field) == ("roster", "people") and table.others():
            self._add_preferences(preferences.by_column(table, table.positions["id"], self._subjects(), conventions))
        table.report_unused()

    def _in_integer_time(self, table: Table) -> bool:
        """Whether a heading's unit only says what a slot is."""
        if "start" in table.positions and "date" not in table.positions and table.lines:
            return table.lines[0][1][table.positions["start"]].lstrip("-").isdecimal()
        firsts = (self._draft.request.get("horizon"), *self._draft.listed("jobs")[:1])
        return any(isinstance(first, dict) and isinstance(first.get("start"), int) for first in firsts)

    def _owners(self, field: str) -> Owners:
        if field == "days" and isinstance(self._draft.request.get("days"), int):
            self._draft.request["days"] = [{"id": day} for day in completions.day_ids(self._draft)]
        return Owners(self._draft, field, growing=field == "people" and field not in self._given)

    def _add_to_owners(self, table: Table, rows: list[tuple[Entry, Origin]]) -> None:
        """A row with only an owner says that their list is empty. Limits with no owner are the shared ones."""
        field, owners = table.layout.field, functools.cache(self._owners)
        for entry, origin in rows:
            name, owner = entry.pop("owner", None), self._draft.request
            if name is not None or field != "rules.limits":
                owner = owners(table.layout.owners).require(name, origin._replace(position=table.positions["owner"]))
            if any(value is not None for value in entry.values()):
                item = [entry.get("before"), entry.get("after")] if field == "precedences" else entry
                self._draft.entries(field, owner).append(item)  # type: ignore[arg-type]
                self._draft.note(item, origin)
            elif field != "windows":
                self._draft.entries(field, owner)

    def _subjects(self) -> preferences.Subjects:
        return preferences.Subjects(self._draft)

    def _listed_preferences(self, table: Table, rows: list[tuple[Entry, Origin]]) -> Iterable[preferences.Preference]:
        subjects = self._subjects()
        for entry, origin in rows:
            if ("job" in entry) == ("tag" in entry):
                raise table.error(origin.row, None, "give either a job or a tag")
            if "carried" in entry:
                if "tag" not in entry:
                    raise table.error(origin.row, table.positions["carried"], "this column is for rows with a tag")
                yield preferences.Preference(
                    entry.get("owner", ""), "carried_tags", entry["tag"], entry["carried"], origin
                )
            if "value" in entry:
                job = entry.get("job")
                field, key = ("tag_values", entry["tag"]) if job is None else subjects.find(job) or ("values", job)
                yield preferences.Preference(entry.get("owner", ""), field, key, entry["value"], origin)

    def _add_grid(self, sheet: Sheet) -> bool:
        subjects, conventions = self._subjects(), self._conventions[sheet]
        if (table := preferences.find_grid(sheet, subjects)) is None:
            return False
        if "person" in table.positions:
            people, position = self._owners("people"), table.positions["person"]
            for (number, _), name in zip(
                table.lines, table.values(position, conventions.parser("text"), ()), strict=True
            ):
                people.require(name, Origin(table, number, position))
            self._add_preferences(preferences.by_column(table, position, subjects, conventions))
        else:
            self._add_preferences(preferences.by_row(table, subjects, conventions))
        table.report_unused()
        return True

    def _add_preferences(self, cells: Iterable[preferences.Preference]) -> None:
        owners = functools.cache(self._owners)
        for person, field, key, value, origin in cells:
            values = self._draft.mapping(field, owners("people").require(person, origin))
            self._draft.merge({key: value}, origin, values)
