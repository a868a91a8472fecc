"""Files through the `fairsched` command."""

import io
import json
import sys
from pathlib import Path

import pytest

from fairsched.kinds import KIND_NAMES
from fairsched_api.cli import main
from tests.formats.files import opened

WARD = "shifts.csv people.csv --kind roster --zone Europe/Berlin --date-order dmy"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder with two tables, and gives its exit code, output and messages."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    Path("shifts.csv").write_text("ID,Date,Start,End,Seats\nday,03/04/2027,7am,7pm,1\nnight,03/04/2027,7pm,7am,1\n")
    Path("people.csv").write_text("Name,Phone\nAna,1\nBen,2\n")

    def command(line):
        monkeypatch.setattr(sys, "argv", ["fairsched", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return command


def test_tables_to_a_result(run):
    code, output, messages = run(f"solve {WARD}")
    assert code == 0
    assert json.loads(output)["schedule"][1]["end"] == "2027-04-04T07:00:00+02:00"
    assert 'warning: people.csv: column B ("Phone") is not understood' in messages


def test_export_edit_check_and_plan_again(run):
    assert run(f"solve {WARD} -o plan.xlsx")[0] == 0
    book = opened(Path("plan.xlsx").read_bytes())
    book["Schedule"]["B2"] = book["Schedule"]["B3"] = "Ben"
    book.save("plan.xlsx")
    assert run(f"check {WARD} plan.xlsx")[:2] == (0, "valid; objective 2\n")
    output = run(f"solve {WARD} --previous plan.xlsx")[1]
    assert [row["person"] for row in json.loads(output)["schedule"]] == ["Ben", "Ben"]


def test_check_reads_the_result_with_the_same_options(run):
    Path("plan.csv").write_text("id,person,start,end\nday,Ana,03/04/2027 08:00,03/04/2027 19:00\n")
    code, output, _ = run(f"check {WARD} plan.csv")
    assert code == 1
    assert '"day"' in output


def test_a_calendar_keeps_somebody_off_a_shift(run):
    event = "BEGIN:VEVENT\nUID:1\nDTSTART;VALUE=DATE:20270403\nEND:VEVENT"
    for name in ("ana.ics", "ben.ics"):
        Path(name).write_text(f"BEGIN:VCALENDAR\n{event}\nEND:VCALENDAR\n")
    assert run(f"solve {WARD} ana.ics --format csv")[1].count(",Ben,") == 2
    assert "2 seats unfilled" in run(f"solve {WARD} ana.ics ben.ics --format csv")[2]


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"Name\nCy\n")))
    assert "SUMMARY:night" in run("solve shifts.csv - --date-order mdy --format ics --person Cy")[1]


@pytest.mark.parametrize("kind", KIND_NAMES)
def test_a_template_is_solved_and_checked(run, kind):
    assert run(f"example {kind} -o request.xlsx")[0] == run(f"example {kind} --format csv")[0] == 0
    assert run("solve request.xlsx --max-rounds 2 -o plan.csv")[0] == 0
    assert run(f"check {' '.join(map(str, Path(kind).iterdir()))} plan.csv")[1].startswith("valid")
    assert "is already there" in run(f"example {kind} --format csv")[2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("shifts.csv people.csv", "give --date-order dmy or --date-order mdy"),
        (f"{WARD} -o people.csv", "it is one of the request's files"),
        (f"{WARD} -o plan.pdf", "cannot write pdf"),
        (f"{WARD} --person Anna", 'did you mean "Ana"'),
    ],
)
def test_bad_input_is_refused_before_solving(run, monkeypatch, line, message):
    monkeypatch.delattr("fairsched.core.driver.Driver.advance")
    code, output, messages = run(f"solve {line}")
    assert (code, output) == (2, "")
    assert message in messages
