"""Stored requests for the tests, and a rolling roster that keeps its ledger in memory."""

import copy
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import fairsched
from fairsched.roster import rolling
from fairsched.roster.rolling_days import days_from, midnight
from fairsched.roster.rolling_template import Template

ZONE = "Europe/Berlin"
MONDAY = date(2091, 1, 1)
"""Far enough ahead that no shift of the tests has really begun."""
WEEKDAYS, WEEKEND = ["mon", "tue", "wed", "thu", "fri"], ["sat", "sun"]


def day(number):
    return MONDAY + timedelta(days=number)


def leave(first, count):
    return {"start": day(first).isoformat(), "end": day(first + count).isoformat()}


def nights(people="abcde", seats=2):
    return {
        "kind": "roster",
        "people": [{"id": name} for name in people],
        "jobs": [{"id": "night", "from": "19:00", "to": "07:00", "seats": seats, "tags": ["night"]}],
        "rules": {"min_rest": "13h"},
        "options": {"max_rounds": 30},
    }


def ward():
    """Three shifts a day for ten full-timers and two half-timers, one of whom does no nights."""

    def shift(name, since, until, seats, tags=(), **more):
        times = {"from": since, "to": until, "seats": seats, **more}
        return [
            {"id": name, "days": WEEKDAYS, "tags": [*tags], **times},
            {"id": f"weekend {name}", "days": WEEKEND, "tags": [*tags, "weekend"], **times},
        ]

    people = [{"id": f"nurse {number}"} for number in range(12)]
    for person in people[:4]:
        person["skills"] = ["charge"]
    people[0]["unavailable"] = [leave(40, 14), leave(200, 21)]
    people[4]["unavailable"] = [leave(100, 90)]
    people[5]["unavailable"] = [leave(205, 14), leave(295, 7)]
    people[10] |= {"weight": 0.5, "unavailable": [{"days": ["mon", "tue"], "from": "00:00", "to": "24:00"}]}
    people[11] |= {
        "weight": 0.5,
        "rules": {"limits": [{"max_time": "24h", "per": "7d"}, {"tag": "night", "max_jobs": 0}]},
    }
    return {
        "kind": "roster",
        "name": "Ward 4",
        "people": people,
        "jobs": [
            {"id": "charge", "days": WEEKDAYS, "from": "06:00", "to": "14:00", "skills": ["charge"]},
            *shift("early", "06:00", "14:00", 2),
            *shift("late", "14:00", "22:00", 2),
            *shift("night", "22:00", "06:00", 2, ["night"]),
        ],
        "rules": {
            "min_rest": "11h",
            "max_consecutive_days": 5,
            "limits": [{"max_time": "48h", "per": "7d"}, {"tag": "night", "max_jobs": 3, "per": "7d"}],
        },
        "options": {"max_rounds": 30},
    }


def rows_of(shifts):
    return [{"id": s.id, "person": s.person, "start": s.start.isoformat(), "end": s.end.isoformat()} for s in shifts]


def faults_of_whole(request, shifts, first, count):
    """The checker's verdict on the shifts of many firings, as one roster that has no history to lean on."""
    horizon = {"start": day(first).isoformat(), "end": day(first + count).isoformat()}
    return fairsched.check({**request, "clock": {"zone": ZONE}, "horizon": horizon}, {"schedule": rows_of(shifts)})


def counts(shifts, tag=None):
    return Counter(shift.person for shift in shifts if tag is None or tag in shift.tags)


def spread(found, people):
    return max(found[name] for name in people) - min(found[name] for name in people)


class Roller:
    """`request` may be edited between firings."""

    def __init__(self, request, days=1, lookback_days=365):
        self.request, self.days, self.lookback_days = copy.deepcopy(request), days, lookback_days
        self.ledger, self.zone = {}, ZoneInfo(ZONE)

    def compose(self, first, as_of=None, now=datetime(2030, 1, 1, tzinfo=UTC), **more):
        as_of = as_of or midnight(day(first - 1), self.zone)
        days = days_from(day(first), self.days)
        stretch = rolling.Stretch(days=days, lookback_days=self.lookback_days, as_of=as_of, now=now, **more)
        return rolling.compose(Template(self.request, self.zone), stretch, self.ledger)

    def plan(self, first, **when):
        """Plan the days from number `first`."""
        request, draft = self.compose(first, **when)
        result = fairsched.solve(request)
        self.ledger |= rolling.complete(draft, request, result.schedule)
        return result

    def roll(self, first, count, step=1):
        for number in range(first, first + count, step):
            self.plan(number)

    def shifts(self, first=0, count=10_000):
        days = [each for each in sorted(self.ledger) if 0 <= (each - day(first)).days < count]
        return [shift for each in days for shift in self.ledger[each].shifts]

    def person(self, name):
        return next(person for person in self.request["people"] if person["id"] == name)
