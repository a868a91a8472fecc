"""What each format shows, and that users' text stays text in it."""

import csv
import io
import zipfile
from datetime import datetime
from xml.etree import ElementTree

import icalendar
import pytest
from rich.console import Console

import fairsched
from fairsched.formats.terminal import render
from fairsched.formats.writing import MEDIA_TYPES, write
from fairsched.kinds import KIND_NAMES
from tests.formats.files import opened
from tests.formats.results import requests, roster, solved

PEOPLE, JOBS = ["=1+1", "<b>[red]x</b>", "\x1b[2J\r\nEND:VEVENT"], ["@SUM(1)", "<script>&", "a;=1", "+1"]
SVG = "{http://www.w3.org/2000/svg}"


def on_screen(result, request, width=100):
    Console(file=(text := io.StringIO()), width=width).print(render(result, request))
    return text.getvalue()


def appointments(result, request=None, **options):
    return icalendar.Calendar.from_ical(write(result, "ics", request=request, **options)).walk("VEVENT")


def uids(request, **options):
    return [str(event["UID"]) for event in appointments(solved(request), request, **options)]


@pytest.fixture(scope="module", params=list(requests(PEOPLE, JOBS)), ids=lambda request: request["kind"])
def hostile(request):
    return solved(request.param), request.param


@pytest.fixture(scope="module")
def short_staffed():
    request = roster(["Ana", "Ben"], ["early", "late", "night"], datetime(2027, 1, 4, 7))
    request["jobs"][2]["skills"] = ["surgeon"]
    return solved(request), request


def test_text_in_csv(hostile):
    text = write(hostile[0], "csv").decode()
    assert "'@SUM(1)" in text
    for separator in ",;":
        cells = [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


def test_text_in_a_workbook(hostile):
    data = write(hostile[0], "xlsx", request=hostile[1])
    cells = [cell for sheet in opened(data) for row in sheet for cell in row]
    assert "@SUM(1)" in [cell.value for cell in cells]
    assert not [cell for cell in cells if cell.data_type == "f"]
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert not [name for name in archive.namelist() if b"\x1b" in archive.read(name)]


def test_a_timeline_has_text_and_shapes_and_nothing_that_a_policy_forbids(hostile):
    svg = ElementTree.fromstring(write(hostile[0], "svg", request=hostile[1]))
    assert {element.tag.removeprefix(SVG) for element in svg.iter()} == {"svg", "title", "rect", "line", "text"}
    assert not [name for element in svg.iter() for name in element.attrib if name.startswith(("on", "style", "href"))]
    assert "<script>&" in "".join(svg.itertext())
    bars = [bar for bar in svg.iter(f"{SVG}rect") if len(bar)]
    assert len(bars) == len(hostile[0].schedule) + len(hostile[0].report.get("active", ()))
    assert all(0 < float(bar.get("x")) <= float(svg.get("width")) - float(bar.get("width")) for bar in bars)


def test_text_on_a_terminal(hostile):
    text = on_screen(*hostile)
    assert "<script>&" in text
    assert "\x1b" not in text
    assert hostile[0].kind not in ("roster", "equitable") or "<b>[red]x</b>" in text


def test_text_in_a_calendar():
    result = solved(roster(PEOPLE, JOBS))
    events = appointments(result)
    assert [str(event["SUMMARY"]).split(": ")[0] for event in events] == JOBS
    assert [event["DTEND"].dt for event in events] == [datetime.fromisoformat(row["end"]) for row in result.schedule]


def test_calendar_ids_stay_with_a_shift():
    request = roster(["Ana", "Ben"], ["early", "late"], datetime(2027, 1, 4, 7))
    request["jobs"][0]["seats"] = 2
    whole = uids(request)
    assert len(set(whole)) == 3
    assert sorted(uids(request, person="Ana") + uids(request, person="Ben")) == sorted(whole)
    request["jobs"][0]["start"] = "2027-01-04T08:00"
    assert uids(request) == whole


def test_calendar_ids_are_never_shared():
    january, february = (roster(["Ana"], ["1", "2"], datetime(2027, month, 4, 7)) for month in (1, 2))
    assert len({*uids(january), *uids(february), *uids(january, namespace="other ward")}) == 6


@pytest.mark.parametrize("kind", ["roster", "events", "active_time"])
def test_a_calendar_has_an_event_for_each_row(solved_example, kind):
    request, result = solved_example(kind)
    assert len({event["UID"] for event in appointments(result, request)}) == len(result.schedule)


def test_one_persons_calendar_has_their_events_and_tasks(solved_example):
    request, result = solved_example("events")
    titles = {str(event["SUMMARY"]) for event in appointments(result, request, person="amara")}
    assert {"keynote", "thesis clinic", "marking"} <= titles
    assert not {"budget meeting", "payroll"} & titles


@pytest.mark.parametrize(
    ("kind", "format", "person", "message"),
    [
        ("collective", "ics", None, "needs calendar time"),
        ("collective", "csv", "Ana", "the same for everybody"),
        ("roster", "ics", "Amaro", 'did you mean "Amara"'),
        ("roster", "xls", None, 'did you mean "xlsx"'),
    ],
)
def test_refusals(solved_example, kind, format, person, message):
    request, result = solved_example(kind)
    with pytest.raises(fairsched.RequestError, match=message):
        write(result, format, request=request, person=person)


def test_what_is_unfilled_shows_everywhere(short_staffed):
    result, request = short_staffed
    text, book = on_screen(result, request), opened(write(result, "xlsx", request=request))
    assert all(words in text for words in ("Unfilled seats", "surgeon", "Envy-freeness", "07:00\N{EN DASH}15:00"))
    assert ("Unfilled seats", 1) in book["Summary"].values
    assert book["Unfilled"]["A2"].value == "night"
    assert next(book["By day"].values) == ("Person", datetime(2027, 1, 4), datetime(2027, 1, 5))
    assert b">Unfilled<" in write(result, "svg")


def test_a_roster_prints_a_week_on_a_page(solved_example):
    request, result = solved_example("roster")
    grid = opened(write(result, "xlsx", request=request))["By day"]
    assert [each.id for each in grid.col_breaks.brk] == [8, 15, 22]
    assert [cell.value for cell in grid["A"][1:]] == [person["id"] for person in request["people"]]
    assert all(grid.row_dimensions[row].height >= 30 for row in range(2, grid.max_row + 1))


@pytest.mark.parametrize("kind", KIND_NAMES)
def test_a_narrow_terminal_loses_no_figure(solved_example, kind):
    request, result = solved_example(kind)
    text = on_screen(result, request, 60)
    assert max(map(len, text.split("\n"))) <= 60
    assert result.status in text
    assert "…" not in text


@pytest.mark.parametrize("format", MEDIA_TYPES)
def test_a_result_with_no_schedule(format):
    job = {"start": "2027-01-04T07:00", "end": "2027-01-04T08:00"}
    request = {"kind": "active_time", "capacity": 1, "jobs": [{"id": "a", **job}, {"id": "b", **job}]}
    result = fairsched.solve(request)
    data = write(result, format, request=request)
    shown = str(list(opened(data)["Summary"].values)) if format == "xlsx" else data.decode()
    assert {"csv": "id,start,end", "ics": "END:VCALENDAR"}.get(format, "infeasible") in shown
    assert "Conflict" in on_screen(result, request)
