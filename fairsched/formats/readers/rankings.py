"""Ballots as forms export them, with one ranking a row."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from fairsched.core.errors import RequestError, counted, show
from fairsched.formats.layouts import VOTERS, heading_key
from fairsched.formats.readers.conventions import Conventions
from fairsched.formats.readers.draft import Draft, Origin
from fairsched.formats.readers.notices import tell
from fairsched.formats.readers.sheets import HEADER_ROWS, Sheet
from fairsched.formats.readers.tables import Entry, Table, find_table
from fairsched.formats.text import Names, unguard

Order = list[str | list[str]]
Read = Callable[[Conventions], list[Order]]

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_CHOICE = "(?:choice|rank|preference|pick|place|position|priority)"
_RANK = re.compile(
    rf"(?:{_CHOICE} ?)?#?(\d{{1,6}}|{'|'.join(_ORDINALS)})(?:st|nd|rd|th|\.0*|e\+0+)?"
    rf"(?: {_CHOICE})?(?: \(.*\))?"
)
_ASKS_FOR_A_CHOICE = re.compile(rf"(?i)\b(?:{'|'.join(_ORDINALS)}|\d{{1,3}}(?:st|nd|rd|th)) {_CHOICE}\b")
_ASKS_FOR_AN_ORDER = re.compile(r"(?i)\b(rank|order|prefer|priorit|sort)")
_ABOUT_THE_VOTER = re.compile(
    r"(response|respondent|voter|ballot|user|your|full)?(id|name|no|number)?|e?mail(address)?|age"
)
_COUNTS = tuple(map(heading_key, VOTERS.columns[1].headings))


class Ballots:
    """Reads sheets of rankings. Jobs are known by id or by name; where no file lists them, the ballots do."""

    def __init__(self, draft: Draft, *, growing: bool) -> None:
        self._draft, self._growing = draft, growing
        jobs = self._jobs = draft.entries("jobs")
        self._ids = {str(job[key]): str(job.get("id")) for key in ("name", "id") for job in jobs if key in job}
        self._names = Names(self._ids)

    def add(self, sheet: Sheet, conventions: Conventions) -> bool:
        """Add a sheet's ballots, if it has some."""
        if (found := self._find(sheet)) is None:
            return False
        table, read = found
        orders = read(conventions)
        counted_at = table.positions.get("count")
        counts = (
            itertools.repeat(None) if counted_at is None else table.values(counted_at, conventions.parser("number"))
        )
        voters: list[tuple[Entry, Origin]] = []
        for (number, cells), order, count in zip(table.lines, orders, counts, strict=False):
            if (order or "[]" in cells) and count != 0:
                origin = Origin(table, number)
                resolved = [self._resolve(group, origin) for group in order]
                voters.append(({"order": resolved} | ({} if count is None else {"count": count}), origin))
        if blank := len(table.lines) - len(voters):
            tell(f"{sheet}: left out {counted(blank, 'row')} with no ranking or no votes")
        self._draft.add("voters", voters)
        table.report_unused()
        return True

    def _resolve(self, group: str | list[str], origin: Origin) -> Any:
        if isinstance(group, list):
            return [self._resolve(name, origin) for name in group]
        if group not in self._ids:
            known = self._names.find(group)
            self._ids[group] = self._ids[known] if known else group
            if self._growing and not known:
                self._draft.note(job := {"id": group}, origin)
                self._jobs.append(job)
                self._names.add(group)
        return self._ids[group]

    def _find(self, sheet: Sheet) -> tuple[Table, Read] | None:
        listed = find_table(sheet, VOTERS)
        if listed and not all(_rank(cells[listed.positions["order"]]) for _, cells in listed.lines[:HEADER_ROWS]):
            return listed, _lists(listed)
        widths = [sum(map(bool, cells)) for _, cells in sheet.lines[:HEADER_ROWS]]
        for index in (index for index, width in enumerate(widths) if width >= max(widths) - 1):
            counts = (at for at, cell in enumerate(sheet.lines[index][1]) if heading_key(cell) in _COUNTS)
            table = Table(sheet, VOTERS, index, dict(zip(["count"], counts, strict=False)))
            if len(table.headings) >= max(widths) and (read := _choices(table) or self._ranks(table) or _joined(table)):
                return table, read
        return (listed, _lists(listed)) if listed and not listed.lines else None

    def _job_names(self, table: Table) -> dict[int, str]:
        """Each heading without the question that forms put first: `Rank them [Talk]` or `Rank them - Talk`."""
        headings = {at: unguard(table.headings[at]) for at in table.others()}
        questions = Counter(heading.partition(" - ")[0] for heading in headings.values() if " - " in heading)
        names = {}
        for at, heading in headings.items():
            question, _, answer = heading.partition(" - ")
            asked = questions[question] > 1 and _ASKS_FOR_AN_ORDER.search(question) and not heading.endswith("]")
            names[at] = heading if self._names.find(heading) else answer if asked else _subject(heading)
        return names

    def _ranks(self, table: Table) -> Read | None:
        """A column for each job, with its rank in the cells."""
        names = self._job_names(table)
        known = [at for at in names if self._names.find(names[at])]
        numeric = [at for at in names if _mostly(table, at, _rank)]
        bracketed = [at for at in names if names[at] != unguard(table.headings[at])]
        columns = [at for at in numeric if not _ABOUT_THE_VOTER.fullmatch(heading_key(names[at]))]
        columns = sorted({*bracketed} if set(bracketed) & set(numeric) else {*columns, *known})
        if len(columns) < 2 or not set(columns) & set(numeric):
            return None

        def parse(text: str) -> int:
            if not (rank := _rank(text)) or rank > max(len(columns), len(self._jobs)):
                raise RequestError(f"expected a rank from 1 to {len(columns)}, not {show(text)}")
            return rank

        def read(_: Conventions) -> list[Order]:
            table.claimed.update(columns)
            for at in columns:
                origin = Origin(table, table.sheet.lines[table.header][0], at)
                if not self._growing and at not in known:
                    raise table.error(origin.row, at, f"no job has the id or the name {show(names[at])}")
                self._resolve(names[at], origin)
            rows = zip(*(table.values(at, parse) for at in columns), strict=True)
            return [_grouped(zip(row, (names[at] for at in columns), strict=True)) for row in rows]

        return read


def _lists(table: Table) -> Read:
    """One column with the whole ranking."""
    position = table.positions["order"]
    return lambda conventions: [order or [] for order in table.values(position, conventions.parser("ranking"))]


def _joined(table: Table) -> Read | None:
    """A column that is headed by the form's question, whose answers are lists."""
    asking = [at for at in table.others() if _ASKS_FOR_AN_ORDER.search(table.headings[at])]
    columns = [at for at in asking if _mostly(table, at, lambda text: re.search("[;>,]", text))]
    columns += [at for at in table.others() if _mostly(table, at, lambda text: re.search("[;>]", text))]
    if not columns:
        return None
    table.positions["order"] = columns[0]
    return _lists(table)


def _choices(table: Table) -> Read | None:
    """A column for each rank, with a job in the cells."""
    ranks = {at: rank for at in table.others() if (rank := _rank_asked(table.headings[at]))}
    if 1 not in ranks.values():
        return None
    if all(table.headings[at].isdigit() and _mostly(table, at, str.isdigit) for at in ranks):
        cause = 'numbers as headings can be ranks or jobs; write them like "Choice 1", or like "Rank [1]"'
        raise table.error(table.sheet.lines[table.header][0], min(ranks), cause)
    if all(_subject(table.headings[at]).isdigit() and _mostly(table, at, _rank) for at in ranks):
        return None

    def read(conventions: Conventions) -> list[Order]:
        table.claimed.update(ranks)
        rows = zip(*(table.values(at, conventions.parser("text")) for at in ranks), strict=True)
        return [_grouped(zip(ranks.values(), row, strict=True)) for row in rows]

    return read


def _subject(heading: str) -> str:
    """`Talk` out of `Please rank them [Talk]`."""
    return heading[heading.index("[") + 1 : -1].strip() if "[" in heading and heading.endswith("]") else heading


def _rank_asked(heading: str) -> int | None:
    """The rank in `Choice 2`, in `Rank them [2]` or in `What is your second choice?`."""
    asked = _ASKS_FOR_A_CHOICE.findall(subject := _subject(heading))
    return _rank(asked[0] if len(asked) == 1 else subject)


def _rank(text: str) -> int | None:
    match = _RANK.fullmatch(" ".join(text.lower().replace("_", " ").split()))
    return match and (int(match[1]) if match[1].isdigit() else _ORDINALS.index(match[1]) + 1)


def _mostly(table: Table, position: int, test: Callable[[str], object]) -> bool:
    below = table.sheet.lines[table.header + 1 :]
    texts = list(itertools.islice((row[position] for _, row in below if position < len(row) and row[position]), 100))
    return bool(texts) and 2 * sum(bool(test(text)) for text in texts) >= len(texts)


def _grouped(ranked: Iterator[tuple[int | None, str | None]]) -> Order:
    """Jobs with the same rank are tied."""
    groups: dict[int, list[str]] = {}
    for rank, name in ranked:
        if rank and name:
            groups.setdefault(rank, []).append(name)
    return [names[0] if len(names) == 1 else names for _, names in sorted(groups.items())]
