"""The table of a request's single values, such as its kind, horizon and time limit."""

from dataclasses import replace

from fairsched.core.errors import RequestError, show, suggestion
from fairsched.formats.layouts import SETTING_ROWS, SETTINGS, heading_key
from fairsched.formats.readers.cells import BLANKS, unit_of
from fairsched.formats.readers.conventions import Conventions
from fairsched.formats.readers.draft import Draft, Origin
from fairsched.formats.readers.sheets import Sheet
from fairsched.formats.readers.spans import is_whole_day, span, tell_whole_day
from fairsched.formats.readers.tables import Table, find_table, named_layouts

_ROWS = {heading_key(name): row for row in SETTING_ROWS for name in (*row.headings, row.field)}


def settings_table(sheet: Sheet) -> Table | None:
    """The sheet as settings. One that is named so needs no header."""
    if table := find_table(sheet, SETTINGS):
        return table
    if named_layouts(sheet, [SETTINGS]):
        return find_table(replace(sheet, lines=[(0, ["Setting", "Value"]), *sheet.lines]), SETTINGS)
    return None


def add_settings(draft: Draft, table: Table, conventions: Conventions) -> None:
    """Put each row that has a value into the request."""
    key_at, value_at = table.positions["setting"], table.positions["value"]
    for number, cells in table.lines:
        name, text = cells[key_at], cells[value_at]
        if text in ("", *BLANKS):
            continue
        if (row := _ROWS.get(heading_key(name))) is None:
            hint = suggestion(name, (row.headings[0] for row in SETTING_ROWS))
            raise table.error(number, key_at, f"unknown setting {show(name)}{hint}")
        group, _, key = row.field.rpartition(".")
        try:
            value = conventions.parser(row.type, unit_of(name))(text)
            fields = span({key: value}) if group == "horizon" else {key: value}
        except RequestError as error:
            raise table.error(number, value_at, error.errors[0].message) from None
        if group == "horizon" and not fields.keys() <= {"start", "end"}:
            raise table.error(number, value_at, f"{show(text)} needs a date")
        if key == "end" and is_whole_day(value):
            tell_whole_day(table.place(number, value_at))
        draft.merge(fields, Origin(table, number, value_at), draft.mapping(group, draft.request) if group else None)
    table.report_unused()
