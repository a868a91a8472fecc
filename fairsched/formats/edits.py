"""How an exported workbook tells which of its two views of the schedule somebody has edited.

A hidden sheet holds a digest of each view as it was written.
"""

import hashlib
import json
from collections.abc import Iterable, Sequence

LIST_SHEET, GRID_SHEET, DIGEST_SHEET = "Schedule", "By day", "Digests"


def digest(entries: Iterable[Sequence[str]]) -> str:
    """A digest that neither the order of the entries nor the spaces in them changes."""
    tidy = sorted(["".join(text.split()) for text in entry] for entry in entries)
    return "sha256:" + hashlib.sha256(json.dumps(tidy).encode()).hexdigest()
