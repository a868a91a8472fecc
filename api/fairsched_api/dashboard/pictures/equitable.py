"""Equitable service: clients against days, on time or not."""

from typing import Any, Literal, NamedTuple

from fairsched.core.result import Row
from fairsched_api.dashboard.pictures.lanes import LANES_ON_A_PAGE
from fairsched_api.dashboard.pictures.subject import Figure, Subject
from fairsched_api.dashboard.wording import number

_DAYS_ON_A_PAGE = 31


class Cell(NamedTuple):
    """How a client fares on a day."""

    outcome: Literal["kept", "missed", "idle"]
    text: str


def draw(subject: Subject) -> dict[str, Any]:
    """A page of clients and of days."""
    report, browsing = subject.result.report, subject.browsing
    clients = browsing.page("clients", browsing.found(report["clients"], lambda each: [each["id"]]), LANES_ON_A_PAGE)
    days = browsing.page("days", report["days"], _DAYS_ON_A_PAGE)
    shown = {client["id"] for client in clients.items}
    kept = {(row["id"], row["day"]): row for row in subject.result.schedule if row["id"] in shown}
    several = any(row["machine"] for row in subject.result.schedule)

    def cell(client: str, day: str, missed: set[str]) -> Cell:
        if row := kept.get((client, day)):
            return Cell("kept", f"On time: {subject.when(row)}" + (f", machine {row['machine']}" if several else ""))
        return Cell("missed", "Not on time") if day in missed else Cell("idle", "No job")

    def cells(client: Row) -> list[Cell]:
        missed = set(client["missed_days"])
        return [cell(client["id"], day["id"], missed) for day in days.items]

    counts = [client["on_time"] for client in report["clients"]]
    jobs = sum(counts) + sum(len(client["missed_days"]) for client in report["clients"])
    return {
        "figures": [
            Figure(
                "Least served", f"{min(counts):,} of {days.total:,}", "Everyone is on time on at least so many days"
            ),
            Figure("Best served", f"{max(counts):,} of {days.total:,}", "Nobody is on time on more days"),
            Figure("Jobs on time", number(sum(counts)), f"Of {jobs:,} in all"),
        ],
        "clients": clients,
        "days": days,
        "grid": [(client, cells(client)) for client in clients.items],
        "long_names": any(len(day["id"]) > 3 for day in days.items),
    }
