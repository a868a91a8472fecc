"""Calendars become busy time and tasks."""

import json
from datetime import datetime

import pytest

from tests.formats.files import read, read_told, refusal

HOUR = "DTSTART;TZID=Europe/Berlin:20270325T100000 DURATION:PT1H"


def request(start="2027-03-25", end="2027-03-31", **fields):
    horizon = {"start": start, "end": end}
    return json.dumps(
        {"kind": "events", "clock": {"zone": "Europe/Berlin"}, "horizon": horizon, "events": [], **fields}
    )


def part(lines, name="VEVENT"):
    """A space parts the lines, and `~` stands for a space."""
    return "\r\n".join([f"BEGIN:{name}", "UID:1", *lines.split(), f"END:{name}\r\n"]).replace("~", " ")


def calendar(*parts):
    return "BEGIN:VCALENDAR\r\nVERSION:2.0\r\n" + "".join(parts) + "END:VCALENDAR\r\n"


def files(*parts):
    return {"week.json": request(), "ana.ics": calendar(*parts)}


def brief(spans):
    """Such as `25T10:00 25T11:00`, by the clock in Berlin."""
    return [f"{span['start'][8:16]} {span['end'][8:16]}" for span in spans]


def busy(*parts):
    return brief(read(files(*parts))["people"][0].get("busy", []))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("DTSTART:20270325T090000Z DTEND:20270325T100000Z", ["25T10:00 25T11:00"]),
        ("DTSTART:20270325T100000 DTEND:20270325T110000", ["25T10:00 25T11:00"]),
        ("DTSTART;VALUE=DATE:20270328", ["28T00:00 29T00:00"]),
        ("DTSTART;VALUE=DATE:20270326 DTEND;VALUE=DATE:20270328", ["26T00:00 28T00:00"]),
        ("DTSTART;VALUE=DATE:20270326 DTEND;VALUE=DATE:20270326", ["26T00:00 27T00:00"]),
        (f"{HOUR} RRULE:FREQ=DAILY;UNTIL=20270326", ["25T10:00 25T11:00", "26T10:00 26T11:00"]),
        ("DTSTART:20270325T100000 DURATION:PT1H RRULE:FREQ=DAILY;UNTIL=20270325", ["25T10:00 25T11:00"]),
        (f"{HOUR} RRULE:", ["25T10:00 25T11:00"]),
        (f"{HOUR} TRANSP:TRANSPARENT", []),
        (f"{HOUR} STATUS:CANCELLED", []),
        (f"{HOUR} X-MICROSOFT-CDO-BUSYSTATUS:FREE", []),
        (f"{HOUR} RDATE:20270327T120000Z", ["25T10:00 25T11:00", "27T13:00 27T14:00"]),
        (f"{HOUR} RRULE:FREQ=DAILY;INTERVAL=4~", ["25T10:00 25T11:00", "29T10:00 29T11:00"]),
        (f"{HOUR} RRULE:FREQ=DAILY;COUNT=2 EXDATE:20270325T090000Z", ["26T10:00 26T11:00"]),
        (f"{HOUR} RRULE:FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30", ["25T10:00 25T11:00"]),
        ("DTSTART:19990104T090000Z DURATION:PT1H RRULE:FREQ=WEEKLY;BYDAY=MO", ["29T11:00 29T12:00"]),
        ('DTSTART;TZID="W.~Europe~Standard~Time:20270325T100000" DURATION:PT1H', ["25T10:00 25T11:00"]),
    ],
)
def test_events(lines, expected):
    assert busy(part(lines)) == expected


@pytest.mark.parametrize(
    ("zone", "hour"),
    [
        ("Eastern~Standard~Time", "14"),
        ('"(UTC-05:00)~Eastern~Time~(US~&~Canada)"', "14"),
        ('"(GMT+10:00)~Canberra,~Melbourne,~Sydney"', "23"),
        ('"(UTC+01:00)~Amsterdam,~Berlin,~Bern,~Rome"', "08"),
        ('"(UTC)~Dublin,~Edinburgh,~Lisbon,~London"', "09"),
        ("/mozilla.org/20050126_1/America/New_York", "14"),
    ],
)
@pytest.mark.filterwarnings("ignore:Timezone .* is a globally unique TZID")
def test_zone_names(zone, hour):
    assert busy(part(f"DTSTART;TZID={zone}:20270329T080000 DURATION:PT1H"))[0][3:5] == hour


@pytest.mark.parametrize(("zone", "hour"), [('"(UTC-03:00)~Atlantis"', "13"), ("Atlantis", "08")])
def test_an_unknown_zone_is_reported(zone, hour):
    found, told = read_told(files(part(f"DTSTART;TZID={zone}:20270329T080000 DURATION:PT1H")))
    assert found["people"][0]["busy"][0]["start"][11:13] == hour
    assert "Atlantis" in told[0]


def test_each_file_has_its_own_zone_of_one_name():
    def starts(offset):
        rules = part(f"DTSTART:16010101T000000 TZOFFSETFROM:{offset} TZOFFSETTO:{offset}", "STANDARD")
        rules = rules.replace("UID:1\r\n", "")
        zone = f"BEGIN:VTIMEZONE\r\nTZID:Custom\r\n{rules}END:VTIMEZONE\r\n"
        return busy(zone, part("DTSTART;TZID=Custom:20270325T100000 DURATION:PT1H"))

    assert (starts("+0300"), starts("-0300")) == (["25T08:00 25T09:00"], ["25T14:00 25T15:00"])


def test_moved_and_cancelled_instances():
    assert busy(
        part(f"{HOUR} RRULE:FREQ=DAILY;COUNT=4"),
        part("RECURRENCE-ID:20270326T090000Z DTSTART:20270330T130000Z DURATION:PT2H"),
        part("RECURRENCE-ID:20270327T090000Z DTSTART:20270327T090000Z DURATION:PT1H STATUS:CANCELLED"),
    ) == ["25T10:00 25T11:00", "28T10:00 28T11:00", "30T15:00 30T17:00"]


def test_free_busy_periods():
    periods = (
        "FREEBUSY:20270325T090000Z/PT1H,20270326T090000Z/20270326T110000Z FREEBUSY;FBTYPE=FREE:20270327T090000Z/PT1H"
    )
    assert busy(part(periods, "VFREEBUSY")) == ["25T10:00 25T11:00", "26T10:00 26T12:00"]


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("DUE:20270326T160000Z DURATION:PT2H", [("25T00:00 26T17:00", "2h")]),
        ("DTSTART:20270326T080000Z DUE:20270326T160000Z DURATION:PT2H", [("26T09:00 26T17:00", "2h")]),
        ("DUE;VALUE=DATE:20270326 ESTIMATED-DURATION:PT90M", [("25T00:00 27T00:00", "1h30m")]),
        ("DTSTART:20270326T080000Z DURATION:PT2H", [("26T09:00 26T11:00", "2h")]),
        ("DUE:20270330T230000Z DURATION:PT3H", [("25T00:00 31T00:00", "2h")]),
        ("DUE:20270326T160000Z DURATION:PT2H STATUS:COMPLETED", []),
        ("DUE:20270526T160000Z DURATION:PT2H", []),
    ],
)
def test_to_dos(lines, expected):
    tasks = read(files(part(f"SUMMARY:Report {lines}", "VTODO")))["people"][0].get("tasks", [])
    assert list(zip(brief(tasks), (task["duration"] for task in tasks), strict=True)) == expected


@pytest.mark.parametrize("lines", ["DUE:20270326T160000Z", "DUE:20270324T160000Z DURATION:PT2H"])
def test_a_to_do_with_no_duration_or_overdue_is_reported(lines):
    found, told = read_told(files(part(f"SUMMARY:Report {lines}", "VTODO")))
    assert found["people"] == [{"id": "ana"}]
    assert 'left out "Report"' in told[0]


def test_a_file_adds_to_its_person_or_adds_the_person():
    own, text = {"start": "2027-03-26", "end": "2027-03-27"}, calendar(part(HOUR))
    week = request(people=[{"id": "Ana Li", "busy": [own]}])
    found, told = read_told(
        {"week.json": week, "in/ana_li.ics": text, "ben.ics": text.encode("utf-16"), "bent.ics": text}
    )
    assert [(person["id"], len(person["busy"])) for person in found["people"]] == [
        ("Ana Li", 2),
        ("ben", 1),
        ("bent", 1),
    ]
    assert told == ['bent.ics: added "bent" as a new person; did you mean "ben"?']


def test_in_a_roster_it_is_unavailable_time():
    tables = {"shifts.csv": "ID,Date,Start,End\na,2027-03-25,7,15", "ana.ics": calendar(part(HOUR))}
    assert read(tables, kind="roster", zone="UTC")["people"] == [
        {"id": "ana", "unavailable": [{"start": "2027-03-25T09:00+00:00", "end": "2027-03-25T10:00+00:00"}]}
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (calendar(part(f"{HOUR} RRULE:FREQ=SECONDLY")), "repeats too often"),
        (calendar(part("DTSTART:19700101T000000Z DURATION:PT1S RRULE:FREQ=MINUTELY")), "repeats too often"),
        (calendar(part(f"{HOUR} RRULE:FREQ=DAILY;INTERVAL=0")), "INTERVAL of 1 or more"),
        (calendar(part(part("RRULE:FREQ=SECONDLY", "STANDARD"), "VTIMEZONE")), "clocks change by yearly rules"),
        (calendar(part("DTSTART:2027-13-45")), "DTSTART that is not valid"),
        (calendar(part(f'{HOUR} EXDATE;TZID="x:20270325T100000')), "EXDATE that is not valid"),
        (calendar(part(HOUR))[:-30], "cut off"),
    ],
)
def test_refusals(text, message):
    error = refusal({"week.json": request(), "ana.ics": text})
    assert error.startswith("ana.ics: ")
    assert message in error


def test_a_calendar_needs_calendar_time():
    week = json.dumps({"kind": "events", "horizon": {"start": 0, "end": 9}, "events": []})
    assert "in calendar time" in refusal({"week.json": week, "ana.ics": calendar()})


def test_public_calendars(datasets):
    paths = sorted((datasets / "ical").glob("*/*.ics"))
    assert len(paths) == 20
    starts, transparent = {}, ["issue_28_rrule_with_UTC_endinginZ", "issue_62_moved_event"]
    for path in paths:
        found, told = read_told({"years.json": request("2000-01-01", "2026-01-01"), "ana.ics": path.read_bytes()})
        assert all("a to-do a due date and a duration" in message for message in told), path.name
        starts[path.stem] = [datetime.fromisoformat(span["start"]) for span in found["people"][0].get("busy", ())]
    assert [name for name in starts if not starts[name]] == transparent
    assert [start.day for start in starts["EXDATE"]] == [1, 2, 5, 6, 7]
    assert starts["Office-2012-owa"][0] == datetime.fromisoformat("2020-10-28T13:30+11:00")
