"""A collective schedule: the order as a timeline, and the spread of the voters' costs."""

from typing import Any

from fairsched.core.result import Row
from fairsched.core.timetext import format_duration
from fairsched_api.dashboard.pictures import lanes
from fairsched_api.dashboard.pictures.subject import Figure, Subject
from fairsched_api.dashboard.wording import number, short


def draw(subject: Subject) -> dict[str, Any]:
    """One lane for each job, from first to last."""
    report, browsing = subject.result.report, subject.browsing
    names = {job["id"]: job["name"] or job["id"] for job in report["jobs"]}
    numbered = list(enumerate(subject.result.schedule, 1))
    found = browsing.found(numbered, lambda pair: (pair[1]["id"], names[pair[1]["id"]]))
    jobs = browsing.page("jobs", found, lanes.LANES_ON_A_PAGE)

    def bar(row: Row) -> lanes.Bar:
        length = row["end"] - row["start"]
        label = format_duration(round(length * 60)) if subject.minutes else number(length)
        return lanes.bar(row, "c0", label, f"{short(names[row['id']])}: {subject.when(row)}")

    bars = {f"{place}. {names[row['id']]}": bar(row) for place, row in jobs.items}
    axis = lanes.axis_around(bars.values(), subject.unit)
    drawn = [lanes.Lane(name, [lanes.mark(axis, bar)]) for name, bar in bars.items()]
    rule, violations = report["cost_rule"].replace("_", " "), report["condorcet_violations"]
    return {
        "figures": [
            Figure("Mean cost", number(report["mean_cost"]), f"For a voter, by {rule}"),
            Figure("Worst cost", number(report["worst_cost"]), "For the voter who is served least well"),
            Figure("Gini index", number(round(report["gini"], 2)), "From 0, where all costs are equal, to 1"),
            Figure("Pairs out of order", number(violations), "By the PTA Condorcet principle"),
        ],
        "timeline": lanes.Timeline(axis.ticks(), drawn),
        "jobs": jobs,
        "names": names,
        "rule": rule,
        "most_voters": max((each["voters"] for each in report["cost_histogram"]), default=0),
    }
