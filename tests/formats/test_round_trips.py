"""What we write reads back the same, also after it has been edited."""

import json
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import assume, example, given, settings

import fairsched
from fairsched import examples
from fairsched.formats.readers.cells import BLANKS
from fairsched.formats.reading import collected_warnings, read_result
from fairsched.formats.writing import TEMPLATE_FORMATS, write, write_template
from fairsched.kinds import KIND_NAMES
from tests.formats.files import opened, read, read_told, refusal, saved
from tests.formats.results import AWKWARD, IDS, requests, roster, solved

FEWER = settings(max_examples=settings().max_examples // 4)


@pytest.fixture(scope="module")
def rows_of(tmp_path_factory):
    def read_back(data, request):
        path = tmp_path_factory.mktemp("result") / "result"
        path.write_bytes(data)
        with collected_warnings() as told:
            rows = read_result(path, request)["schedule"]
        assert told == []
        return rows

    return read_back


def comparable(rows, request):
    def value(key, cell):
        if key not in ("start", "end") or not isinstance(cell, str):
            return cell
        moment = datetime.fromisoformat(cell)
        return (moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(request["clock"]["zone"]))).timestamp()

    return sorted([value(key, row[key]) for key in sorted(row)] for row in rows)


@pytest.mark.parametrize("format", TEMPLATE_FORMATS)
@pytest.mark.parametrize("kind", KIND_NAMES)
def test_a_template_gives_its_example(kind, format):
    assert read(write_template(examples.example(kind), format)) == examples.example(kind)


@FEWER
@given(IDS, IDS)
@example(AWKWARD[:4], AWKWARD[4:8])
def test_any_request_survives_its_template(people, jobs):
    assume({"#N/A", "Total"}.isdisjoint(people + jobs))  # In a table these are an error and a row of totals.
    assume(people[0] not in BLANKS)  # It is also the request's name, and a dash leaves a setting out.
    for request in requests(people, jobs):
        for format in TEMPLATE_FORMATS:
            assert read(write_template(request, format)) == request


@FEWER
@given(IDS, IDS)
@example(AWKWARD, AWKWARD[:10])
@example(["-", "Total"], ["#N/A", "Total"])
def test_any_schedule_survives_its_export(rows_of, people, jobs):
    for request in requests(people, jobs):
        result = solved(request)
        for format in ("json", "csv", "xlsx"):
            rows = rows_of(write(result, format, request=request), request)
            assert comparable(rows, request) == comparable(result.schedule, request)


@FEWER
@given(IDS, IDS)
@example(AWKWARD, AWKWARD)
def test_the_grid_alone_gives_the_roster(rows_of, people, jobs):
    request = roster(people, jobs)
    book = opened(write(result := solved(request), "xlsx", request=request))
    del book["Schedule"], book["Digests"]
    assert comparable(rows_of(saved(book), request), request) == comparable(result.schedule, request)


@pytest.mark.parametrize("format", ["csv", "xlsx"])
@pytest.mark.parametrize("kind", KIND_NAMES)
def test_an_exported_example_is_valid(solved_example, rows_of, kind, format):
    request, result = solved_example(kind)
    rows = rows_of(write(result, format, request=request), request)
    assert len(rows) == len(result.schedule)
    assert fairsched.check(request, {"schedule": rows}) == []


@pytest.fixture
def ward():
    """A request, and a workbook in which Ana has the early shift on Monday and Ben on Tuesday."""
    request = {
        "kind": "roster",
        "horizon": {"start": "2027-01-04", "end": "2027-01-06"},
        "jobs": [{"id": "early", "from": "07:00", "to": "15:00"}],
        "people": [
            {"id": "Ana", "values": {"early@2027-01-04": 9}},
            {"id": "Ben"},
            {"id": "007", "values": {"early": 0}},
        ],
    }
    return request, opened(write(solved(request), "xlsx", request=request))


def seats(rows):
    return sorted((row["id"][-2:], row["person"]) for row in rows)


def test_an_edited_list(ward, rows_of):
    request, book = ward
    book["Schedule"]["B2"], book["Schedule"]["B3"] = 7, None
    assert seats(rows_of(saved(book), request)) == [("04", "007")]


def test_an_edited_grid(ward, rows_of):
    request, book = ward
    book["By day"]["C3"], book["By day"]["C4"] = None, "Early"
    rows = rows_of(saved(book), request)
    assert seats(rows) == [("04", "Ana"), ("05", "007")]
    assert fairsched.check(request, {"schedule": rows}) == []


def test_a_wrong_edit_reaches_the_checker(ward, rows_of):
    request, book = ward
    book["By day"]["B2"] = "early 08:00-16:00"
    assert "early@2027-01-04" in fairsched.check(request, {"schedule": rows_of(saved(book), request)})[0]


def test_edits_in_both_views_have_to_agree(ward, rows_of):
    request, book = ward
    book["By day"]["C3"], book["Schedule"]["B3"] = None, "Ana"
    with pytest.raises(fairsched.RequestError, match="disagree"):
        rows_of(saved(book), request)
    book["By day"]["C2"] = "early"
    assert seats(rows_of(saved(book), request)) == [("04", "Ana"), ("05", "Ana")]


def test_a_csv_file_that_a_spreadsheet_has_saved_again(ward, rows_of):
    text = "id;person;start;end\r\nearly@2027-01-04;7;04.01.2027 07:00;04.01.2027 15:00\r\nearly@2027-01-05;ben;;\r\n"
    rows = rows_of(text.encode("utf-16"), ward[0])
    assert seats(rows) == [("04", "007"), ("05", "Ben")]
    assert fairsched.check(ward[0], {"schedule": rows}) == []


def test_an_edited_workbook_is_kept_as_previous(ward):
    request, book = ward
    book["Schedule"]["B2"], book["Schedule"]["B3"] = "Ben", "Ana"
    again = read({"ward.json": json.dumps(request)}, previous=("old.xlsx", saved(book)))
    assert seats(fairsched.solve(again).schedule) == [("04", "Ben"), ("05", "Ana")]
    assert "--previous" in refusal({"ward.json": json.dumps(request), "old.xlsx": saved(book)})


def test_previous_rows_of_somebody_who_has_left_are_reported(ward):
    request, book = ward
    files, previous = {"ward.json": json.dumps({**request, "people": request["people"][1:]})}, ("old.xlsx", saved(book))
    again, told = read_told(files, previous=previous)
    assert again["previous"] == [{"id": "early@2027-01-05", "person": "Ben"}]
    assert told == ['old.xlsx: left out 1 row, because the request has no "Ana"']
    files = {"ward.json": json.dumps({**request, "people": request["people"][2:]})}
    assert 'row 2, column B ("Person"): unknown person "Ana"' in refusal(files, previous=previous)
