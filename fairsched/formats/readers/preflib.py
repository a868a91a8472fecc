"""PrefLib's ballots (soc, soi, toc and toi), in the current format and in the one used until 2022."""

import re
from collections import Counter
from typing import NamedTuple

from fairsched.core.errors import counted, listed, show
from fairsched.formats.readers.draft import Draft, Origin
from fairsched.formats.readers.notices import tell
from fairsched.formats.readers.sheets import visible
from fairsched.formats.readers.sources import Source
from fairsched.formats.readers.tables import Entry
from fairsched.formats.text import Names

_ORDINAL_TYPES = ("soc", "soi", "toc", "toi")
_GROUP = r"(?:\d+|\{(?:\d+(?:,\d+)*)?})"
_BALLOT = re.compile(rf"(\d{{1,15}})(?:[:,]({_GROUP}(?:,{_GROUP})*)?,?)?")


class _Election(NamedTuple):
    title: str
    names: dict[str, str]
    """By the number that the ballots use."""
    voters: str
    ballots: list[tuple[int, str]]


def add_preflib(draft: Draft, source: Source) -> None:
    """Add a file's items as jobs, unless a table has them by name or number, and its ballots as voters."""
    numbered = enumerate(visible(source.text).split("\n"), 1)
    if not (lines := [(number, line.strip()) for number, line in numbered if line.strip()]):
        raise source.error("the file is empty")
    election = _current(source, lines) if lines[0][1].startswith("#") else _old(source, lines)
    ids = _job_ids(draft, source, election.names)
    voters = [
        (_voter(source, number, line, ids), Origin(f"{source.name}, line {number}"))
        for number, line in election.ballots
    ]
    draft.add("voters", [(voter, origin) for voter, origin in voters if voter["count"]])
    total = sum(voter["count"] for voter, _ in voters)
    if election.voters and election.voters != str(total):
        tell(f"{source.name}: its header gives {show(election.voters)} voters, but its ballots add up to {total:,}")
    if election.title:
        draft.request.setdefault("name", election.title[:500])


def _current(source: Source, lines: list[tuple[int, str]]) -> _Election:
    parts = (line[1:].partition(":") for _, line in lines if line.startswith("#"))
    header = {" ".join(key.upper().split()): value.strip() for key, _, value in parts}
    if header.get("DATA TYPE", "soc").lower() not in _ORDINAL_TYPES:
        raise source.error(f"PrefLib data of type {show(header['DATA TYPE'])} has no orders; use soc, soi, toc or toi")
    names = {key.split()[-1]: name for key, name in header.items() if re.fullmatch(r"ALTERNATIVE NAME \d+", key)}
    if not names:
        raise source.error('it has no lines like "# ALTERNATIVE NAME 1: ..."')
    ballots = [(number, line) for number, line in lines if not line.startswith("#")]
    return _Election(header.get("TITLE", ""), names, header.get("NUMBER VOTERS", ""), ballots)


def _old(source: Source, lines: list[tuple[int, str]]) -> _Election:
    """The number of items, a line for each, a line of totals, and the ballots."""
    count = int(lines[0][1]) if re.fullmatch("[0-9]{1,9}", lines[0][1]) else len(lines)
    if count + 2 > len(lines):
        raise source.error(f"line {lines[0][0]}: expected a PrefLib header, or the number of the items that follow")
    names = {}
    for number, line in lines[1 : count + 1]:
        if not (match := re.fullmatch(r"(\d+) *,(.*)", line)):
            raise source.error(f'line {number}: expected an item such as "1,Name", not {show(line)}')
        names[match[1]] = match[2].strip()
    return _Election("", names, lines[count + 1][1].partition(",")[0].strip(), lines[count + 2 :])


def _job_ids(draft: Draft, source: Source, names: dict[str, str]) -> dict[str, str]:
    uses, jobs = Counter(names.values()), draft.entries("jobs")
    known = {str(job[key]): job for key in ("name", "id") for job in jobs if key in job}
    finder = Names(known)
    by_number = not any(map(finder.find, names.values()))
    ids, added = {}, []
    for number, name in names.items():
        unique = f"{name} ({number})".lstrip() if uses[name] > 1 or not name else name
        if found := finder.find(number if by_number else unique):
            ids[number] = str(known[found].get("id"))
            if by_number:
                known[found].setdefault("name", name)
        else:
            ids[number] = unique
            added.append(unique)
    if jobs and added:
        tell(f"{source.name}: {counted(len(added), 'item')} not among the jobs, added with duration 1: {listed(added)}")
    draft.add("jobs", [({"id": name}, Origin(source.name)) for name in added])
    return ids


def _voter(source: Source, number: int, line: str, ids: dict[str, str]) -> Entry:
    if not (match := _BALLOT.fullmatch(re.sub(r"\s*([:,{}])\s*", r"\1", " ".join(line.split())))):
        raise source.error(f'line {number}: expected a ballot such as "3: 1,{{2,4}},3", not {show(line)}')
    try:
        groups = [[ids[item] for item in re.findall(r"\d+", group)] for group in re.findall(_GROUP, match[2] or "")]
    except KeyError as error:
        raise source.error(f"line {number}: the header names no item {show(error.args[0])}") from None
    return {"order": [group[0] if len(group) == 1 else group for group in groups if group], "count": int(match[1])}
