"""Run benchmarks: `python -m benchmarks [GROUP | GROUP.CASE ...] [--write]`."""

import argparse
import importlib
import os
import platform
import re
from datetime import date
from pathlib import Path

from benchmarks.harness import MissingDataError
from fairsched.kinds import KIND_NAMES
from fairsched.solving import warm_up

GROUPS = (*KIND_NAMES, "service", "schedules", "files", "dashboard")
PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"
HEADER = ["| request | baseline | fairsched | target | met |", "|---|---|---|---|---|"]


def run_group(group, only):
    """The group's table, printed as it grows."""
    if group in KIND_NAMES:
        warm_up(group)
    lines = list(HEADER)
    for case in importlib.import_module(f"benchmarks.{group}").CASES:
        if only and case.__name__ != only:
            continue
        try:
            for row in case():
                met = "" if row.met is None else "yes" if row.met else "**no**"
                lines.append(f"| {' | '.join([*row[:-1], met])} |")
                print(lines[-1], flush=True)
        except MissingDataError as missing:
            lines.append(f"| {case.__name__} | | not run: {missing} | | |")
            print(lines[-1], flush=True)
    return lines


def hardware():
    """A sentence on where and when this runs."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"Measured on {date.today()} with Python {platform.python_version()} on {platform.system()}, "
        f"{os.cpu_count()} cores of {model[1] if model else platform.machine()}."
    )


def write_table(group, lines):
    """Replace the group's table on the benchmarks page."""
    opening, closing = f"<!-- measured: {group} -->\n", "<!-- end -->"
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(opening)
    after = rest[rest.index(closing) :]
    PAGE.write_text(before + opening + "\n".join(lines) + "\n" + after, encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=GROUPS, help=f"groups: {', '.join(GROUPS)}")
    parser.add_argument("--write", action="store_true", help="put each whole group's table into docs/benchmarks.md")
    arguments = parser.parse_args()
    for name in arguments.names:
        group, _, only = name.partition(".")
        lines = run_group(group, only)
        if arguments.write and not only:
            write_table(group, lines)
            write_table("hardware", [hardware()])


if __name__ == "__main__":
    main()
