"""Files: the time to read a large CSV file and how it grows, and the time to refuse files that would never end."""

import csv
import io
import tempfile
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import fairsched
from benchmarks.harness import Row, timed
from fairsched.formats.reading import read_uploads

ROWS = 100_000
TRIES = 3
FIRST = datetime(2027, 1, 4)
WEEK = b'{"kind": "events", "horizon": {"start": "2027-01-04", "end": "2027-01-11"}, "events": []}'


def shifts(rows):
    """Ten people's shifts, 50 a day, as a German spreadsheet saves them."""
    lines = (
        f"{at:06};{FIRST + timedelta(days=at // 50):%d.%m.%Y};{at % 24}:{at % 4 * 15:02};{(at + 8) % 24}:00;1;1,5"
        for at in range(rows)
    )
    people = ["Name", *(f"person {at}" for at in range(10))]
    return {"shifts.csv": ["ID;Date;Start;End;Seats;Value", *lines], "people.csv": people}


def oven_jobs(rows):
    """No two cells of a column are alike, so nothing that was parsed can be used again."""
    starts = (FIRST + timedelta(minutes=15 * at) for at in range(rows))
    lines = (f"job {at},{start},{start + timedelta(hours=5, minutes=1)},2h" for at, start in enumerate(starts))
    settings = ["Setting,Value", "Kind,active_time", "Capacity,20"]
    return {"jobs.csv": ["ID,Start,End,Duration", *lines], "settings.csv": settings}


def form(rows):
    """A ranking of seven talks in each row."""
    lines = (",".join(str((at + talk * (at % 6 + 1)) % 7 + 1) for talk in range(7)) for at in range(rows))
    header = ",".join(f"Rank the talks [talk {talk}]" for talk in range(7))
    return {"form.csv": [header, *lines], "settings.csv": ["Setting,Value", "Kind,collective"]}


def split_cells(path):
    with path.open(newline="") as file:
        return list(csv.reader(file, delimiter=";" if path.name == "shifts.csv" else ","))


def seconds_to_read(table, field, rows):
    """The least seconds for `fairsched.read`, which also validates, and for the `csv` module to split the cells."""
    with tempfile.TemporaryDirectory() as folder:
        paths = []
        for name, lines in table(rows).items():
            paths.append(Path(folder, name))
            paths[-1].write_text("\n".join(lines))
        tries = []
        for _ in range(TRIES):
            # A small file is read several times over, so that each try lasts long enough to meet the same noise.
            counts, seconds = timed(lambda: [len(fairsched.read(*paths)[field]) for _ in range(ROWS // rows)])
            assert set(counts) == {rows}
            tries.append(seconds / len(counts))
        return min(tries), timed(split_cells, paths[0])[1]


def large_tables():
    for name, table, field in (
        ("shifts", shifts, "jobs"),
        ("oven jobs", oven_jobs, "jobs"),
        ("ballots", form, "voters"),
    ):
        (small, _), (large, splitting) = (seconds_to_read(table, field, rows) for rows in (ROWS // 10, ROWS))
        ours = f"{large:.2f} s to read and validate ({large / splitting:.0f}x)"
        yield Row(f"CSV of {ROWS:,} {name}", f"{splitting:.2f} s to split the cells", ours, "5 s", large <= 5)
        baseline = f"{small:.2f} s for {ROWS // 10:,} rows"
        yield Row(f"CSV of {name}, ten times the rows", baseline, f"{large / small:.1f}x", "12x", large <= 12 * small)


def packed_workbook():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive, archive.open("xl/sheet.xml", "w") as part:
        for _ in range(200):
            part.write(b" " * 2**20)
    return buffer.getvalue()


def refusal(files):
    try:
        read_uploads(files)
    except fairsched.RequestError as error:
        return str(error)
    return ""


def endless_files():
    aliases = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 13))
    event = "BEGIN:VEVENT\nUID:1\nDTSTART:20000101T000000Z\nDURATION:PT1S\nRRULE:FREQ=SECONDLY\nEND:VEVENT"
    calendar = f"BEGIN:VCALENDAR\n{event}\nEND:VCALENDAR".encode()
    for name, files, cause in (
        ("a workbook that unpacks to 200 MiB", [("a.xlsx", packed_workbook())], "when unpacked"),
        ("YAML aliases for 10^12 values", [("a.yaml", aliases.encode())], "aliases expand"),
        ("a calendar rule for every second", [("a.json", WEEK), ("a.ics", calendar)], "repeats too often"),
    ):
        message, seconds = timed(refusal, files)
        ours = f"{'refused' if cause in message else 'not refused'} in {seconds:.2f} s"
        yield Row(name, "", ours, "refused within 1 s", cause in message and seconds <= 1)


CASES = [large_tables, endless_files]
