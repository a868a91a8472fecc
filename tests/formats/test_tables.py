"""Tables as people save them give the request that the clean table gives, or a message with the place."""

import unicodedata
from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import fairsched
from fairsched.formats.reading import ReadWarning
from fairsched.kinds import KIND_NAMES
from tests.formats.files import read, read_told, refusal, saved, workbook

SHIFTS = "ID,Date,Start,End,Seats,Value\n007,2027-01-18,07:00,15:00,2,1.5\nspät,2027-01-04,19:00,07:00,1,1250\n"
JOBS = [
    {"id": "007", "start": "2027-01-18T07:00", "end": "2027-01-18T15:00", "seats": 2, "value": 1.5},
    {"id": "spät", "start": "2027-01-04T19:00", "end": "2027-01-05T07:00", "seats": 1, "value": 1250},
]
PEOPLE = {"people.csv": "Name\nAna\nBen\n"}
HEADER, ROWS = SHIFTS.split("\n", 1)
GERMAN = SHIFTS.replace(",", ";").replace(".", ",")


def jobs(shifts, name="shifts.csv", **options):
    return read({name: shifts, **PEOPLE}, kind="roster", **options)["jobs"]


def refused(shifts, name="shifts.csv", **options):
    return refusal({name: shifts, **PEOPLE}, kind="roster", **options)


def people(**tables):
    return read({"shifts.csv": SHIFTS, **{f"{name}.csv": text for name, text in tables.items()}}, kind="roster")[
        "people"
    ]


def dated(first, second):
    return SHIFTS.replace("2027-01-18", first).replace("2027-01-04", second)


SAVED_AS = {
    "clean": SHIFTS,
    "bom": SHIFTS.encode("utf-8-sig"),
    "utf-16 with tabs": SHIFTS.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": SHIFTS.encode("utf-16-be"),
    "decomposed accents": unicodedata.normalize("NFD", SHIFTS),
    "crlf": SHIFTS.replace("\n", "\r\n"),
    "cr": SHIFTS.replace("\n", "\r"),
    "semicolons and decimal commas": GERMAN,
    "thousands points": GERMAN.replace("1250", "1.250"),
    "thousands commas": SHIFTS.replace("1250", '"1,250"'),
    "declared separator": "sep=|\n" + SHIFTS.replace(",", "|"),
    "spaces": SHIFTS.replace(",", " , "),
    "header case": f" id ,DATE,Start time,end_time,SEATS,Value (points)\n{ROWS}",
    "title": f"Shifts, January\nWard 4,,,,,\n\n{SHIFTS}",
    "empty rows": SHIFTS.replace("\n", "\n\n,,,,,\n"),
    "empty first column": "".join(f",{line},\n" for line in SHIFTS.split()),
    "repeated header": SHIFTS.replace("spät", f"{HEADER}\nspät"),
    "zeros kept by a formula": SHIFTS.replace("007", '="007"'),
    "dots": dated("18.01.2027", "4.1.27"),
    "day first": dated("18/01/2027", "04/01/2027"),
    "month first": dated("1/18/2027", "1/4/2027"),
    "month names": dated('"Monday, January 18, 2027"', "4-Jan-27"),
    "serial days": dated("46405", "46391"),
    "am and pm": SHIFTS.replace("07:00", "7am").replace("15:00", "3:00:00 PM").replace("19:00", "7 p.m."),
    "bare hours": SHIFTS.replace("07:00", "7").replace("15:00", "1500").replace("19:00", "19.00"),
    "fractions of a day": SHIFTS.replace("07:00", "0.291666667").replace("15:00", "0.625"),
    "hours in one cell": SHIFTS.replace("Start,End", "Hours").replace(":00,1", ":00-1", 1).replace("19:00,", "19 to "),
    "weekday beside the date": dated("Mon,2027-01-18", "Monday,2027-01-04").replace("Date", "Day,Date"),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_saved_another_way(way):
    assert jobs(SAVED_AS[way]) == JOBS


def test_windows_1252_is_read_and_other_code_pages_are_asked_for():
    request, told = read_told({"shifts.csv": GERMAN.encode("cp1252"), **PEOPLE}, kind="roster")
    assert request["jobs"] == JOBS
    assert "Windows-1252" in told[0]
    russian = SHIFTS.replace("spät", "ночь").encode("cp1251")
    assert "--encoding" in refused(russian)
    assert jobs(russian, encoding="cp1251")[1]["id"] == "ночь"


@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2099, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d %b %Y", "%a %d %B %Y"]),
    st.sampled_from(["%H:%M", "%I:%M %p", "%I:%M%p", "%H.%M", "%H:%M:00"]),
)
def test_any_moment_in_any_spelling(moment, day, clock):
    end, order = moment + timedelta(hours=9), "mdy" if day.startswith("%m") else "dmy"
    expected = [{"id": "a", "start": f"{moment:%Y-%m-%dT%H:%M}", "end": f"{end:%Y-%m-%dT%H:%M}"}]
    assert jobs(f"ID,Date,Start,End\na,{moment:{day}},{moment:{clock}},{end:{clock}}", date_order=order) == expected
    assert jobs(f"ID,Start,End\na,{moment:{day} {clock}},{end:{day} {clock}}", date_order=order) == expected


@pytest.mark.parametrize("mac", [False, True])
def test_excels_own_cells(mac):
    rows = [
        [7, date(2027, 1, 18), time(7), time(15), 2.0, 1.5],
        ["spät", datetime(2027, 1, 4), time(19), "7am", 1, 1250],
    ]
    book = workbook(Sheet1=[["January"], [], HEADER.split(","), *rows], Staff=[["Name"], ["Ana"]])
    book["Sheet1"]["A4"].number_format = "000"
    if mac:
        book.epoch = CALENDAR_MAC_1904
    assert read({"ward.xlsx": saved(book)}) == {"kind": "roster", "jobs": JOBS, "people": [{"id": "Ana"}]}


def test_a_point_in_a_workbook_is_decimal_only_in_a_number_cell():
    def value(*values):
        rows = [[at, 0, 1, each] for at, each in enumerate(values)]
        return saved(workbook(Shifts=[["ID", "Start", "End", "Value"], *rows]))

    assert [job["value"] for job in jobs(value(1.125, "1.250", "2,5"), "a.xlsx")] == [1.125, 1250, 2.5]
    assert "thousands or a fraction" in refused(value(1.5, "1.250"), "a.xlsx")


def test_a_merged_date_counts_for_its_rows_and_a_hidden_sheet_is_reported():
    rows = [["Date", "Shift", "Time"], [date(2027, 1, 18), "early", "7-15"], [None, "late", "15-22"]]
    book = workbook(Shifts=rows, Old=rows, Notes=[["Ask about May"]])
    book["Shifts"].merge_cells("A2:A3")
    book["Old"].sheet_state = "hidden"
    request, told = read_told({"a.xlsx": saved(book), **PEOPLE}, kind="roster")
    assert request["jobs"][1] == {"id": "late", "start": "2027-01-18T15:00", "end": "2027-01-18T22:00"}
    assert [message.split(": ")[0] for message in told] == ['a.xlsx, sheet "Old"', 'a.xlsx, sheet "Notes"']


@pytest.mark.parametrize(
    ("shifts", "message"),
    [
        (dated("03/04/2027", "05/04/2027"), 'row 2, column B ("Date"): "03/04/2027" can have the day or the month'),
        (dated("18/01/2027", "01/18/2027"), "give --date-order dmy or --date-order mdy"),
        (dated("27-01-18", "27-01-04"), "can have the year first or last"),
        (dated("30.02.2027", "2027-01-04"), 'there is no such date as "30.02.2027"'),
        (dated("2027-01-18", ""), 'row 3, column B ("Date"): the date is missing'),
        (SHIFTS.replace("15:00", ""), 'row 2, column D ("End"): the end is missing'),
        (SHIFTS.replace("15:00", "25:00"), 'row 2, column D ("End"): "25:00" is not a time'),
        (SHIFTS.replace(",2,", ",two,"), 'row 2, column E ("Seats"): expected a number, not "two"'),
        (SHIFTS.replace(",2,", ",-2,"), 'row 2, column E ("Seats"): expected a whole number'),
        (SHIFTS.replace("spät", "007"), 'row 3, column A ("ID"): duplicate job id "007"'),
        (SHIFTS.replace("spät", "#REF!"), "the spreadsheet error #REF!"),
        (SHIFTS.replace("1.5", "1,5"), "row 2: more cells than the header has"),
        (SHIFTS.replace("1.5", '"1,500"'), "can be thousands or a fraction"),
        (SHIFTS.replace("007", '"007'), "row 2: a quotation mark is not closed"),
        ("ID,Day,Date,Start,End\na,Tue,2027-01-18,7,15", "2027-01-18 is a Monday"),
        ("ID,Days,Date,Last day,Start,End\na,Mon,2027-01-18,2027-02-15,7,15", "either weekdays or dates"),
        ("ID,Days,Start,End\na,Mon-Fri,7,15", 'a table of settings with "First day"'),
        ("ID,Date,Start,End,Duration\na,2027-01-18,7,15,90", 'as in "Duration (min)"'),
        ("ID,Seats\na,1", 'needs a column "start"'),
        (" \n", "the file is empty"),
    ],
)
def test_an_error_names_the_place_and_the_cause(shifts, message):
    error = refused(shifts)
    assert error.startswith("shifts.csv")
    assert message in error


def test_an_error_in_a_workbook_names_the_sheet():
    book = workbook(Shifts=[["Title"], [], ["ID", "Start", "End", "Eligible"], ["a", 0, 1, "Anna"]])
    assert refused(saved(book), "a.xlsx") == (
        'a.xlsx, sheet "Shifts", row 4, column D ("Eligible"): unknown person "Anna"; did you mean "Ana"?'
    )


@pytest.mark.parametrize(("order", "day"), [("dmy", "2027-04-03"), ("mdy", "2027-03-04")])
def test_the_option_settles_the_order_of_a_date(order, day):
    assert jobs(dated("03/04/2027", "05/04/2027"), date_order=order)[0]["start"] == f"{day}T07:00"


def test_another_file_settles_the_order_of_a_date():
    files = {"shifts.csv": dated("03/04/2027", "05/04/2027"), "leave.csv": "Name,Date\nAna,13/04/2027"}
    assert read(files, kind="roster")["jobs"][0]["start"] == "2027-04-03T07:00"


def test_what_is_left_out_is_reported(tmp_path):
    (tmp_path / "people.csv").write_text("Name,Wieght,Notes,Weight2\nAna,1,new,\nTotal,1,,\n")
    (tmp_path / "shifts.csv").write_text(SHIFTS, encoding="utf-8")
    with pytest.warns(ReadWarning) as caught:
        request = fairsched.read(*tmp_path.iterdir())
    assert request["people"] == [{"id": "Ana"}]
    assert [str(warning.message).partition("people.csv")[2] for warning in caught] == [
        ", row 3: left out as a row of totals",
        ': column B ("Wieght") is not understood, and is left out; did you mean "weight"?',
        ': column C ("Notes") is not understood, and is left out',
    ]


def test_a_name_on_many_days_becomes_a_tag():
    assert jobs("Shift,Date,Start,Duration\nnight,2027-03-27,22:00,8h\nnight,2027-03-28,22:00,8:00", zone="CET") == [
        {"id": "night@2027-03-27", "tags": ["night"], "start": "2027-03-27T22:00", "end": "2027-03-28T07:00+02:00"},
        {"id": "night@2027-03-28", "tags": ["night"], "start": "2027-03-28T22:00", "end": "2027-03-29T06:00+02:00"},
    ]


@pytest.mark.parametrize(
    "table",
    [
        "Name,007,spät\nAna,1,2.5\nBen,3,",
        ",7,SPÄT\nAna,1,2.5\nBen,3,-",
        "spät,007,Name\n2.5,1,Ana\n,3,Ben",
        "Wishes for January\nShift,Ana,Ben\n007,1,3\nspät,2.5,",
        "Person,Shift,Value\nAna,007,1\nAna,spät,2.5\nBen,007,3",
    ],
)
@pytest.mark.parametrize("others", [{}, {"people": PEOPLE["people.csv"]}])
@pytest.mark.parametrize("name", ["preferences", "export"])
def test_preferences(table, others, name):
    expected = [{"id": "Ana", "values": {"007": 1, "spät": 2.5}}, {"id": "Ben", "values": {"007": 3}}]
    assert people(**others, **{name: table}) == expected


def test_a_staff_list():
    staff = "Last name;First name;FTE;Max shifts;Days off\nLi;Ana;80%;3;18.01.2027 - 19.01.2027, 25.01.2027"
    days_off = [("2027-01-18", "2027-01-20"), ("2027-01-25", "2027-01-26"), ("2027-02-01", "2027-02-04")]
    assert people(staff=staff, leave="Name,First day,Last day\nana li,2027-02-01,2027-02-03") == [
        {
            "id": "Ana Li",
            "weight": 0.8,
            "rules": {"limits": [{"max_jobs": 3}]},
            "unavailable": [{"start": start, "end": end} for start, end in days_off],
        }
    ]


def test_one_person_in_two_spellings_is_not_two_people():
    assert [person["id"] for person in people(leave="Name,Date\nAna,2027-01-04\nANA,2027-01-05")] == ["Ana"]


def test_settings_as_a_spreadsheet_capitalises_them():
    settings = "Kind,Active time\nCapacity,2\nMethod,Greedy\nStep (min),30"
    assert read(
        {"settings.csv": settings, "oven.csv": "Job,Start,End,Hours\na,2027-01-04 8:00,2027-01-04 12:00,1.5"}
    ) == {
        "kind": "active_time",
        "capacity": 2,
        "options": {"method": "greedy"},
        "clock": {"step": "30m"},
        "jobs": [{"id": "a", "start": "2027-01-04T08:00", "end": "2027-01-04T12:00", "duration": "1h30m"}],
    }


def test_a_row_for_each_client_and_day():
    assert read({"jobs.csv": "Client,Day,Duration,Deadline\nA,Mon,2,4\nB,Mon,3,4\nA,Tue,1,1"}) == {
        "kind": "equitable",
        "days": [{"id": "Mon"}, {"id": "Tue"}],
        "clients": [
            {"id": "A", "duration": [2, 1], "deadline": [4, 1]},
            {"id": "B", "duration": [3, None], "deadline": [4, None]},
        ],
    }


CELLS = st.sampled_from(
    [*HEADER.split(","), "Name", "Days", "Order", "Client", "Day", "Duration", "Person", "Setting", "Event", "1st"]
) | st.sampled_from(
    ["", "a", "1", "0", "-", "1.5", "2027-01-18", "7pm", "Mon", "a > b", "9999-12-31", "1e400", "²", "[]"]
)


@given(st.lists(st.lists(CELLS, min_size=3, max_size=3), max_size=4), st.sampled_from([None, *KIND_NAMES]))
def test_any_table_is_read_or_refused(rows, kind):
    try:
        request, _ = read_told({"a.csv": "\n".join(map(",".join, rows))}, kind=kind)
    except fairsched.RequestError:
        return
    assert request["kind"] in ([kind] if kind else KIND_NAMES)
