"""Files in memory, and what reading them gives."""

import io

import openpyxl
import pytest

import fairsched
from fairsched.formats.reading import collected_warnings, read_uploads


def read_told(files, **options):
    """The request and the warnings. `files` has a text or bytes for each name."""
    uploads = [(name, data.encode() if isinstance(data, str) else data) for name, data in files.items()]
    with collected_warnings() as told:
        return read_uploads(uploads, **options), told


def read(files, **options):
    """The request from files that give no cause for a warning."""
    request, told = read_told(files, **options)
    assert told == []
    return request


def refusal(files, **options):
    with pytest.raises(fairsched.RequestError) as caught:
        read_told(files, **options)
    return str(caught.value)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))
