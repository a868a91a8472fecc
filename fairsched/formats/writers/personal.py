"""The part of a result that concerns one person."""

from fairsched.core.errors import RequestError, show, suggestion
from fairsched.core.result import Result
from fairsched.formats.writers.summary import RequestFields

_LISTS_OF_PEOPLE = {"roster": "people", "events": "people", "equitable": "clients"}


def expect_person(kind: str, fields: RequestFields, person: str) -> None:
    """Refuse a name that is not among the people of a request or a report."""
    if kind not in _LISTS_OF_PEOPLE:
        raise RequestError(f"a schedule of kind {kind} is the same for everybody", ("person",))
    known = [str(entry["id"]) for entry in fields.get(_LISTS_OF_PEOPLE[kind], ())]
    if person not in known:
        raise RequestError(f"unknown person {show(person)}{suggestion(person, known)}", ("person",))


def for_person(result: Result, request: RequestFields | None, person: str) -> Result:
    """A result with one person's rows, and nobody else's entry in its report."""
    expect_person(result.kind, request or result.report, person)
    field = _LISTS_OF_PEOPLE[result.kind]
    if result.kind == "events":
        closed = {
            str(event["id"])
            for event in (request or {}).get("events", ())
            if event.get("audience") is not None and person not in map(str, event["audience"])
        }
        rows = [row for row in result.schedule if row["id"] not in closed]
    else:
        rows = [row for row in result.schedule if row["person" if result.kind == "roster" else "id"] == person]
    report = {field: [entry for entry in result.report.get(field, ()) if entry["id"] == person]}
    return result.model_copy(update={"schedule": rows, "report": report, "warnings": []})
