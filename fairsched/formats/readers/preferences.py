"""A roster's preferences as people keep them: a grid of people against shifts, either way round."""

from collections.abc import Iterator
from typing import NamedTuple

from fairsched.formats.layouts import PERSON_HEADINGS, Layout, heading_key
from fairsched.formats.readers.conventions import Conventions
from fairsched.formats.readers.draft import Draft, Origin
from fairsched.formats.readers.sheets import HEADER_ROWS, Sheet
from fairsched.formats.readers.tables import Table
from fairsched.formats.text import Names, unguard

_GRID = Layout("values", ("preferences",), (), ())


class Preference(NamedTuple):
    """One cell of a grid. `field` is the person's field that it goes into."""

    person: str
    field: str
    key: str
    value: float
    origin: Origin


class Subjects:
    """What a person can have a value for: the jobs of a request so far, and their tags."""

    def __init__(self, draft: Draft) -> None:
        jobs = draft.listed("jobs")
        self._jobs = Names(str(job.get("id")) for job in jobs)
        self._patterns = Names(str(job.get("id")) for job in jobs if "from" in job)
        self._tags = Names(str(tag) for job in jobs if isinstance(job.get("tags"), list) for tag in job["tags"])

    def find(self, text: str) -> tuple[str, str] | None:
        """The person's field, and the key in it, for a heading."""
        name = unguard(text)
        pattern, at, day = name.rpartition("@")
        if job := self._jobs.find(name):
            return "values", job
        if at and (job := self._patterns.find(pattern)):
            return "values", f"{job}@{day}"
        return ("tag_values", tag) if (tag := self._tags.find(name)) else None


def find_grid(sheet: Sheet, subjects: Subjects) -> Table | None:
    """A sheet whose first column has the people and whose header has shifts, or the other way round."""
    for index, (_, cells) in enumerate(sheet.lines[:HEADER_ROWS]):
        below = [row for _, row in sheet.lines[index + 1 : index + 1 + HEADER_ROWS]]
        corner = min((next(at for at, cell in enumerate(row) if cell) for row in below), default=0)
        for named in (at for at, cell in enumerate(cells) if heading_key(cell) in PERSON_HEADINGS):
            if _mostly_known([cell for at, cell in enumerate(cells) if cell and at != named], subjects):
                return Table(sheet, _GRID, index, {"person": named})
        headings = [cell for cell in cells[corner + 1 :] if cell]
        if _mostly_known(headings, subjects):
            return Table(sheet, _GRID, index, {"person": corner})
        full = 2 * len(headings) >= max(map(len, below), default=0) - corner
        if headings and full and _mostly_known([row[corner] for row in below], subjects):
            return Table(sheet, _GRID, index, {"job": corner})
    return None


def _mostly_known(texts: list[str], subjects: Subjects) -> bool:
    return bool(texts) and 2 * sum(subjects.find(text) is not None for text in texts) >= len(texts)


def by_column(table: Table, person_at: int, subjects: Subjects, conventions: Conventions) -> Iterator[Preference]:
    """The cells of the columns that are named after a job or a tag."""
    people = list(table.values(person_at, conventions.parser("text"), ()))
    for position in table.others():
        if subject := subjects.find(table.headings[position]):
            table.claimed.add(position)
            values = table.values(position, conventions.parser("number"))
            for (number, _), person, value in zip(table.lines, people, values, strict=True):
                if value is not None:
                    yield Preference(person or "", *subject, value, Origin(table, number, position))


def by_row(table: Table, subjects: Subjects, conventions: Conventions) -> Iterator[Preference]:
    """The cells of a grid that has a row for each job or tag. Validation refuses one that is unknown."""
    found = [subjects.find(cells[table.positions["job"]]) for _, cells in table.lines]
    for position in table.others():
        table.claimed.add(position)
        values = table.values(position, conventions.parser("number"))
        for (number, cells), subject, value in zip(table.lines, found, values, strict=True):
            if value is not None:
                field, key = subject or ("values", cells[table.positions["job"]])
                yield Preference(unguard(table.headings[position]), field, key, value, Origin(table, number, position))
