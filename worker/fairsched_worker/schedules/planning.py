"""The request of one firing of a rolling roster: which days it plans, and what it takes from the ledger."""

import json
from collections.abc import Collection, Mapping
from datetime import date, datetime, timedelta
from typing import Any

from fairsched.core.validation import without_collector
from fairsched.roster import rolling
from fairsched.roster.rolling_days import ONE_DAY, days_from
from fairsched.roster.rolling_template import ANY_WEEK, Template
from fairsched.solving import open_driver
from fairsched_worker.schedules import ledger
from fairsched_worker.schedules.cron import Cron
from fairsched_worker.schedules.records import Rolling
from fairsched_worker.schedules.stored import Address, Record, Ticket, current_time
from fairsched_worker.store import Store

_ON_TIME = timedelta(minutes=15)
"""A tick comes a little after the fire time. That must not cost a shift which starts at the fire time its people."""


def check_request(request: Mapping[str, Any], plan: Rolling, cron: Cron, now: datetime) -> None:
    """Refuse a roster request that cannot roll."""
    template, first = Template(request, cron.zone), cron.date_of(now) + plan.lead_days * ONE_DAY
    # A method that cannot keep `history` would get through the first firing, and fail each one after it.
    open_driver({**template.sample, "people": [{**each, "history": [ANY_WEEK]} for each in template.sample["people"]]})
    stretch = rolling.Stretch(days=days_from(first, plan.days), lookback_days=plan.lookback_days, as_of=now, now=now)
    open_driver(rolling.compose(template, stretch, {})[0])
    if any(job.fields.get("duration") for job in template.week.jobs):
        template.jobs_on(days_from(first, 366))  # A clock change can leave a window too short for its duration.


def compose(store: Store, address: Address, record: Record, request: bytes, ticket: Ticket) -> tuple[bytes, bytes]:
    """The request of a firing, and the draft of the days that it plans, both as JSON."""
    assert record.rolling is not None
    cron, planned = record.times, ledger.planned_days(store.redis, address)
    days = days_from(ticket.date + record.rolling.lead_days * ONE_DAY, record.rolling.days)
    since = min(record.rolling_since or date.max, ticket.due_since)
    # A supplied date has no time of day, so nothing can be said to be left of that day.
    ahead = cron.date_of(ticket.as_of) + ticket.date_supplied * ONE_DAY
    missed = missed_days(cron, record.rolling, since, ticket.date, ahead, set(planned))
    is_late = not ticket.by_hand and ticket.as_of - ticket.at > _ON_TIME
    stretch = rolling.Stretch(
        days=missed + days,
        lookback_days=record.rolling.lookback_days,
        as_of=ticket.as_of,
        now=current_time(store),
        late_days=missed + days if is_late else missed,
    )
    template = Template(json.loads(request), cron.zone)
    first, last = rolling.days_needed(template, stretch)
    needed = [day for at, day in enumerate(planned) if at == 0 or first <= day <= last]
    with without_collector():
        made, draft = rolling.compose(template, stretch, ledger.read_days(store.redis, address, needed))
    return json.dumps(made, separators=(",", ":")).encode(), draft.model_dump_json().encode()


def missed_days(
    cron: Cron, plan: Rolling, since: date, fired_on: date, ahead: date, planned: Collection[date]
) -> list[date]:
    """The days from `ahead` on that have no plan, although a fire time from `since` and before `fired_on` had them.

    Downtime, a failure and a pause all leave such days. A gap that the cron line leaves on purpose is none.
    """
    lead, found = plan.lead_days * ONE_DAY, []
    for day in days_from(ahead, (fired_on + lead - ahead).days):
        if day not in planned:
            earliest = max(since, day - lead - (plan.days - 1) * ONE_DAY)
            if cron.fires_between(earliest, day - lead):
                found.append(day)
    return found
