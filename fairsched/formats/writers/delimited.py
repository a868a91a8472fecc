"""A table as a CSV file."""

import csv
import io

from fairsched.formats.text import guard
from fairsched.formats.writers.summary import Listing


def write_csv(listing: Listing) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs only where there is more than ASCII."""
    rows = [[guard(cell) if isinstance(cell, str) else cell for cell in row] for row in listing.rows]
    # A spreadsheet that splits at semicolons or tabs could otherwise find a formula inside a name.
    splits = any(";" in cell or "\t" in cell for row in rows for cell in row if isinstance(cell, str))
    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC if splits else csv.QUOTE_MINIMAL).writerows(
        [listing.columns, *rows]
    )
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")
