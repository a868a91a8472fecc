"""JSON and YAML, several files as one request, and files that are refused."""

import io
import json
import zipfile

import pytest

import fairsched
from tests.formats.files import read, refusal, saved, workbook

YAML = """
kind: roster
horizon: {start: 2027-01-04, end: 2027-01-11}
jobs:
  - &night {id: 007, from: 19:00, to: 7:00, required: no, value: 1.5}
  - {<<: *night, id: no}
people:
  - id: 1.10
"""
NIGHT = {"id": "007", "from": "19:00", "to": "7:00", "required": False, "value": 1.5}
REQUEST = {
    "kind": "roster",
    "horizon": {"start": "2027-01-04", "end": "2027-01-11"},
    "jobs": [NIGHT, {**NIGHT, "id": "no"}],
    "people": [{"id": "1.10"}],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(("name", "text"), [("a.yml", YAML), ("a", YAML), ("a", json.dumps(REQUEST))])
def test_texts_stay_texts(name, text, encoding):
    assert read({name: text.encode(encoding)}) == REQUEST


def test_files_join_by_id():
    request = read({"a.yaml": YAML, "b.json": '{"people": [{"id": "Ben"}]}', "people.csv": "Name,Weight\nBen,2"})
    assert request["people"] == [{"id": "1.10"}, {"id": "Ben", "weight": 2}]


def test_files_have_to_agree():
    assert (
        refusal({"a.yaml": YAML, "b.json": '{"kind": "events"}'})
        == 'b.json: kind is "events", but a.yaml gives "roster"'
    )


def packed(size):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", b" " * size)
    return buffer.getvalue()


ALIASES = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 13))
REFUSED = {
    "aliases.yaml": (ALIASES, "aliases expand to over the limit"),
    "loop.yaml": ("a: &a [*a]", "no finished anchor"),
    "deep.yaml": ("[" * 50_000, "nesting depth"),
    "tag.yaml": ("kind: !!python/name:os.system x", "has no meaning here"),
    "twice.yaml": ("kind: a\nkind: b", 'line 2: the key "kind" is given twice'),
    "tabs.yaml": ("a:\n\tb: 1", "indent with spaces"),
    "cut.json": ('{"kind": ', "cut off"),
    "list.json": ("[1]", "a request is an object"),
    "large.csv": (b"a" * 1_000_001, "FAIRSCHED_MAX_BODY_BYTES"),
    "packed.xlsx": (packed(1_000_001), "bytes when unpacked is over the limit"),
    "other.xlsx": (packed(1), "not an xlsx workbook"),
    "cut.xlsx": (saved(workbook(A=[[1]]))[:-100], "damaged"),
    "sparse.xlsx": (saved(workbook(A=[{16_000: 1}] * 400)), "empty cells"),
    "old.xls": (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as xlsx"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(name, monkeypatch):
    monkeypatch.setenv("FAIRSCHED_MAX_BODY_BYTES", "1000000")
    content, cause = REFUSED[name]
    error = refusal({name: content})
    assert error.startswith(f"{name}: ")
    assert cause in error


def test_a_missing_file(tmp_path):
    with pytest.raises(fairsched.RequestError, match=r"gone\.csv: No such file"):
        fairsched.read(tmp_path / "gone.csv")


@pytest.mark.parametrize("option", ["kind", "zone", "date_order", "encoding"])
def test_a_bad_option(option):
    assert '"other"' in refusal({"a.yaml": YAML}, **{option: "other"})
