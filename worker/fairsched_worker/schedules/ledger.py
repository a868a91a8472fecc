"""The days that a rolling roster has planned. They belong to the schedule, so they outlive its runs."""

from collections import defaultdict
from datetime import date
from typing import Any

from fairsched.roster.rolling_days import Day, Ledger
from fairsched_worker.schedules.records import Load, PersonLoad
from fairsched_worker.schedules.stored import Address
from fairsched_worker.store import pack, unpack


def planned_days(redis: Any, address: Address) -> list[date]:
    """Every day that has a plan, in order."""
    return sorted(date.fromisoformat(day.decode()) for day in redis.hkeys(address.key("schedule-days")))


def read_days(redis: Any, address: Address, days: list[date]) -> dict[date, Day]:
    """The plans of those `days` that have one."""
    stored = redis.hmget(address.key("schedule-days"), [day.isoformat() for day in days]) if days else []
    return {day: Day.model_validate_json(unpack(plan)) for day, plan in zip(days, stored, strict=True) if plan}


def write_days(transaction: Any, address: Address, days: Ledger) -> None:
    """Queue the writes that replace the plans of some days."""
    for day, plan in days.items():
        transaction.hset(address.key("schedule-days"), day.isoformat(), pack(plan.model_dump_json().encode()))


def as_load(days: Ledger) -> Load:
    """Each person's work, day by day."""
    weights = {name: weight for plan in days.values() for name, weight in plan.weights.items()}
    count = len(days)
    people = {
        name: PersonLoad(
            id=name, weight=weight, jobs=[0] * count, minutes=[0] * count, value=[0] * count, tags={}, away=[]
        )
        for name, weight in weights.items()
    }
    tags: defaultdict[tuple[str, str], list[int]] = defaultdict(lambda: [0] * count)
    for at, plan in enumerate(days.values()):
        present = plan.weights.keys() - plan.away
        for name, person in people.items():
            person.away.append(name not in present)
        for shift in plan.shifts:
            person = people[shift.person]
            person.jobs[at] += 1
            person.minutes[at] += (shift.end - shift.start).total_seconds() / 60
            person.value[at] += shift.value
            for tag in shift.tags:
                tags[shift.person, tag][at] += 1
    for (name, tag), counts in tags.items():
        people[name].tags[tag] = counts
    return Load(days=list(days), people=list(people.values()))
