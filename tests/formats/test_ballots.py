"""PrefLib files and the exports of forms."""

import pytest

import fairsched
from tests.formats.files import read, read_told, refusal

CURRENT = """# TITLE: Lunch
# DATA TYPE: toi
# NUMBER VOTERS: 5
# ALTERNATIVE NAME 1: Café: north
# ALTERNATIVE NAME 2: Roof, east
# ALTERNATIVE NAME 3: 007
3: 2,{1,3}
2: 3
"""
OLD = "3\n1,Café: north \n2,Roof,\N{NO-BREAK SPACE}east \n3,007 \n5,5,2\n3,2,{1,3}\n2,3\n"
VOTERS = [{"order": ["Roof, east", ["Café: north", "007"]], "count": 3}, {"order": ["007"], "count": 2}]


@pytest.mark.parametrize("text", [CURRENT, OLD])
@pytest.mark.parametrize(("name", "encoding"), [("a.toi", "utf-8"), ("a.txt", "utf-16"), ("A.TOI", "utf-8-sig")])
def test_preflib(text, name, encoding):
    request = read({name: text.replace("\n", "\r\n").encode(encoding)})
    assert request["jobs"] == [{"id": "Café: north"}, {"id": "Roof, east"}, {"id": "007"}]
    assert (request["kind"], request["voters"]) == ("collective", VOTERS)


def test_durations_come_from_a_table_by_name_or_by_number():
    by_name = read({"a.toi": CURRENT, "jobs.csv": 'Name,Duration\n007,4\n"roof, east",5\nCafé: north,6'})
    assert [job["duration"] for job in by_name["jobs"]] == [4, 5, 6]
    assert by_name["voters"][0]["order"] == ["roof, east", ["Café: north", "007"]]
    by_number = read({"a.toi": CURRENT, "jobs.csv": "ID,Duration\n1,4\n2,5\n3,6"})
    assert by_number["jobs"][1] == {"id": "2", "name": "Roof, east", "duration": 5}
    assert by_number["voters"][0]["order"] == ["2", ["1", "3"]]


def test_items_of_one_name_stay_apart():
    assert read({"a.toi": CURRENT.replace("Roof, east", "007")})["voters"][1]["order"] == ["007 (3)"]


def test_a_cut_file_is_reported():
    assert "add up to 3" in read_told({"a.toi": CURRENT.removesuffix("2: 3\n")})[1][0]


@pytest.mark.parametrize(
    ("ballot", "message"), [("1: 4", 'names no item "4"'), ("1: {1", "expected a ballot"), ("1: 1,1", "twice")]
)
def test_a_bad_ballot_has_its_line(ballot, message):
    error = refusal({"a.toi": CURRENT + ballot})
    assert "line 9" in error
    assert message in error


def test_public_elections(datasets):
    paths = [path for path in (datasets / "preflib").iterdir() if path.is_file()]
    assert paths
    for path in paths:
        header = dict(line[2:].split(": ", 1) for line in path.read_text("utf-8").split("\n") if "# NUMBER" in line)
        request = read({path.name: path.read_bytes()})
        assert len(request["jobs"]) == int(header["NUMBER ALTERNATIVES"])
        assert sum(voter["count"] for voter in request["voters"]) == int(header["NUMBER VOTERS"])
        if (old := datasets / "preflib-old-format" / path.name).exists():
            assert sorted(map(str, fairsched.read(old)["voters"])) == sorted(map(str, request["voters"]))


@pytest.mark.parametrize(
    "form",
    [
        "Timestamp,Rank them [a],Rank them [b],Rank them [c]\n1/18/27 10:00,2,1,3\n1/18/27 11:00,,2,1",
        "Name,Rank them - a,Rank them - b,Rank them - c\nAna,2nd,1st,3rd\nBen,,2nd,1st",
        "Voter,a,b,c\n1,2.0,1.0,3.0\n2,,2.0,1.0",
        "Name,First choice,Second choice,Choice 3\nAna,b,a,c\nBen,c,b,",
        "Name,What is your first choice?,And your 2nd choice?,Third choice\nAna,b,a,c\nBen,c,B,",
        "Email,Which matter most?\nana@example.org,b;a;c;\nben@example.org,c;b;",
        'Name,Please rank the talks\n"Li, Ana","b, a, c"\n"Wu, Ben","c, b"',
        "Name,Ranking\nAna,b > a > c\nBen,c > b",
    ],
)
@pytest.mark.parametrize("jobs", [{}, {"talks.csv": "Talk,Minutes\na,10\nb,20\nc,5"}])
def test_forms(form, jobs):
    request, told = read_told({"form.csv": form, **jobs}, kind="collective")
    assert request["voters"] == [{"order": ["b", "a", "c"]}, {"order": ["c", "b"]}]
    assert sorted(job["id"] for job in request["jobs"]) == ["a", "b", "c"]
    assert [message.partition(" (")[0] for message in told] == ["form.csv: column A"]


def test_equal_ranks_are_a_tie():
    request = read({"form.csv": "a,b,c,Count\n2,1,1,4"}, kind="collective")
    assert request["voters"] == [{"order": [["b", "c"], "a"], "count": 4}]


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("1,2,3\n2,3,1", "can be ranks or jobs"),
        ("a,b\n1,2\n1,9", 'row 3, column B ("b"): expected a rank from 1 to 2'),
        ("1st,2nd\na,a", 'row 2: order[1]: job "a" is on this ballot twice'),
    ],
)
def test_a_doubtful_form_is_refused(form, message):
    assert message in refusal({"form.csv": form}, kind="collective")
