"""A table as a CSV file."""

import csv
import io

from fairsched.formats.text import guard
from fairsched.formats.writers.summary import Listing


def write_csv(listing: Listing) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs only where there is more than ASCII."""
    rows = [[guard(cell) if isinstance(cell, str) else cell for cell in row] for row in listing.rows]
    buffer = io.StringIO()
    csv.writer(buffer).writerows([listing.columns, *rows])
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")
