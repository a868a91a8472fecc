"""A request as tables or YAML to fill in, which read back to the same request."""

import json
from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from typing import Any

from fairsched.core.errors import RequestError, show
from fairsched.core.timetext import parse_instant
from fairsched.formats.layouts import LAYOUTS, SETTING_ROWS, Column, Layout
from fairsched.formats.readers.cells import EMPTY_LIST, quote
from fairsched.formats.text import guard, unguard
from fairsched.formats.writers.delimited import write_csv
from fairsched.formats.writers.summary import Listing, label
from fairsched.kinds import get_kind
from fairsched.solving import parse_request

Entry = dict[str, Any]

_PREFERENCES = {"values": ("job", "value"), "tag_values": ("tag", "value"), "carried_tags": ("tag", "carried")}


def template_files(request: Mapping[str, Any], format: str) -> dict[str, bytes]:
    """A CSV file for each table that has rows, or one workbook that also has the empty ones, or one YAML file."""
    kind = parse_request(request)[0].name
    if format == "yaml":
        return {f"{kind}.yaml": _yaml(request)}
    listings = [_settings(request), *filter(None, (_listing(request, layout) for layout in LAYOUTS[kind]))]
    if format == "csv":
        wanted = [listing for listing in listings if listing.rows or request.get(_field_of(kind, listing)) == []]
        return {f"{listing.title.lower()}.csv": write_csv(_as_text(listing)) for listing in wanted}
    from fairsched.formats.writers.sheets import add_listing, new_workbook, saved

    workbook = new_workbook()
    for listing in listings:
        add_listing(workbook, listing._replace(rows=[list(map(_with_apostrophes, row)) for row in listing.rows]))
    return {f"{kind}.xlsx": saved(workbook)}


def _with_apostrophes(value: Any) -> Any:
    """A workbook needs no guard, except that reading takes an apostrophe before a formula for one."""
    return guard(value) if isinstance(value, str) and unguard(value) != value else value


def _field_of(kind: str, listing: Listing) -> str:
    return next(layout.field for layout in LAYOUTS[kind] if layout.names[0] == listing.title.lower())


def _yaml(request: Mapping[str, Any]) -> bytes:
    import yaml

    class Dumper(yaml.SafeDumper):
        """Quotes each text that could be taken for a number or a word of YAML's."""

    def text(dumper: yaml.SafeDumper, value: str) -> yaml.Node:
        plain = value[:1].isalpha() and value.isprintable() and value.lower() not in ("true", "false", "null")
        return dumper.represent_scalar("tag:yaml.org,2002:str", value, None if plain else '"')

    Dumper.add_representer(str, text)
    fields = json.loads(json.dumps(request))  # Shared lists would otherwise become aliases.
    return yaml.dump(
        fields, Dumper=Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    ).encode()


def _settings(request: Mapping[str, Any]) -> Listing:
    """A row for each value that the request has, and an empty one for each that it could have."""
    flat, model = _flatten(request), get_kind(request["kind"]).request
    _mark_last_day(flat, "horizon.")
    rows = []
    for row in SETTING_ROWS:
        value = flat.get(row.field)
        applies = row.field.partition(".")[0] in model.model_fields and not (isinstance(value, list) and value)
        if applies and (value is not None or row.in_template):
            rows.append([row.headings[0].capitalize(), _cell(row, value)])
    return Listing("Settings", ["setting", "value"], rows)


def _listing(request: Mapping[str, Any], layout: Layout) -> Listing | None:
    if (request["kind"], layout.field) == ("equitable", "jobs"):
        return None  # The clients' table has the same values.
    rows = list(_rows(request, layout))
    for row in rows:
        _mark_last_day(row, "")
    used = {field for row in rows for field, value in row.items() if value is not None}
    elsewhere = {*_PREFERENCES, *(other.field for other in LAYOUTS[request["kind"]] if other.owners == layout.field)}
    if lost := used - elsewhere - {column.field for column in layout.columns}:
        raise RequestError(f"a table has no column for {show(min(lost))}; use yaml", ("format",))
    columns = [column for column in layout.columns if column.in_template or column.field in used - elsewhere]
    cells = [[_cell(column, _value(column, row)) for column in columns] for row in rows]
    return Listing(layout.names[0].capitalize(), [column.headings[0] for column in columns], cells)


def _value(column: Column, row: Entry) -> Any:
    if column.type == "durations" and column.field == "duration" and row.get("duration", 1) is None:
        raise RequestError(f"a table cannot say that {show(row['id'])} never has a job; use yaml", ("format",))
    return row.get(column.field)


def _rows(request: Mapping[str, Any], layout: Layout) -> Iterator[Entry]:
    shared = _flatten(request).get(layout.field)
    if isinstance(shared, list):
        yield from map(_flatten, shared)
    owners = request.get(layout.owners)
    for owner in owners if isinstance(owners, list) else ():
        if layout.field == "values":
            for field, (key, column) in _PREFERENCES.items():
                yield from (
                    {"owner": owner["id"], key: name, column: v} for name, v in (owner.get(field) or {}).items()
                )
        elif (entries := _flatten(owner).get(layout.field)) is not None:
            for entry in entries or [{}]:
                fields = _flatten(entry) if isinstance(entry, Mapping) else {"before": entry[0], "after": entry[1]}
                yield {"owner": owner["id"], **fields}


def _flatten(entry: Mapping[str, Any]) -> Entry:
    """Nested fields under dotted names. A weekly pattern's times share the columns of `start` and `end`."""
    flat: Entry = {}
    for field, value in entry.items():
        if isinstance(value, Mapping) and field not in _PREFERENCES:
            flat |= {f"{field}.{key}": inner for key, inner in value.items()}
        elif value is not None or field == "duration":
            flat[{"from": "start", "to": "end"}.get(field, field)] = value
    return flat


def _mark_last_day(fields: Entry, prefix: str) -> None:
    """In a table a date alone takes in its whole day, so an end at midnight is given as the day before."""
    if type(end := _moment(fields.get(f"{prefix}end"))) is date:
        fields[f"{prefix}last_day"] = end - timedelta(days=1)
        del fields[f"{prefix}end"]


def _moment(value: Any) -> Any:
    """An instant as a date where a spreadsheet can hold it as one."""
    if not isinstance(value, str) or ":" in value[:3]:
        return value
    moment = parse_instant(value)
    return moment.isoformat() if moment.tzinfo else moment if len(value) > len("2027-01-04") else moment.date()


def _cell(column: Column, value: Any) -> Any:
    if value is None:
        return None
    if column.type == "time":
        return _moment(value)
    if column.type == "flag":
        return "yes" if value else "no"
    if not isinstance(value, list):
        return str(value) if column.type == "text" else value
    if column.type == "durations":
        return "; ".join("-" if item is None else str(item) for item in value) + ";" * (len(value) == 1)
    if column.type == "ranking":
        groups = (group if isinstance(group, list) else [group] for group in value)
        return " > ".join(" = ".join(quote(str(name)) for name in group) for group in groups) or EMPTY_LIST
    return ", ".join(quote(str(name)) for name in value) or EMPTY_LIST


def _as_text(listing: Listing) -> Listing:
    def spelled(value: Any) -> Any:
        if isinstance(value, datetime):
            return value.isoformat(" ", "seconds" if value.second else "minutes")
        return value

    columns = [label(column) for column in listing.columns]
    return Listing(listing.title, columns, [list(map(spelled, row)) for row in listing.rows])
