"""Who attends which slots of a finished schedule, and why the others cannot."""

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.core.state import plain
from fairsched.events.attendance import attendances, choose_attended
from fairsched.events.people import People, in_stretches, row_spans
from fairsched.events.survey import exact_terms
from fairsched.events.timeline import paired

REASONS = ("busy", "tasks", "other_events")
MOST_ABSENT_LISTED = 100


@plain
class Turnout:
    """One shard's part in one event."""

    attendance: list[float]
    """Terms whose exact sum is the weighted attendance."""
    reasons: list[int]
    """For each of `REASONS`, how many invited people miss some of the event for it."""
    absent: list[list[int]]
    """The first few of them, as person, reason and the slots that they do attend."""


def find_turnouts(people: People, events: Ints) -> tuple[list[Turnout], Ints]:
    """A turnout for each row of start, end and audience, and the person, start and end of each span attended.

    Each person keeps their most attendance, and gives it first to the events that they could attend in full.
    """
    people, (starts, ends, audiences) = in_stretches(people), events.T
    invited = people.invited[:, audiences].T
    could = _alone(people, events) == (ends - starts)[:, None]
    edges = np.unique(events[:, :2])
    parts, firsts, lasts = paired(edges[:-1], edges[1:]), edges.searchsorted(starts), edges.searchsorted(ends)
    wishes = np.zeros((len(parts), len(people.weights)), np.int64)
    for event, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        np.maximum(wishes[first:last], invited[event].astype(np.int64) + could[event], out=wishes[first:last])

    attended = np.empty((len(people.segments) + wishes.size + 1, 3), np.int64)
    count = choose_attended(people.rows, people.segments, people.tasks, parts, wishes.T.copy(), attended)
    attended = attended[:count].copy()
    before = np.zeros((len(edges), len(people.weights)), np.int64)
    cells = edges.searchsorted(attended[:, 1], "right") * len(people.weights) + attended[:, 0]
    np.add.at(before.ravel(), cells, attended[:, 2] - attended[:, 1])
    before = before.cumsum(axis=0)
    slots = (before[lasts] - before[firsts]) * invited
    attended[:, 0] += people.first
    return [_turnout(people, *each) for each in zip(events, slots, could, strict=True)], attended


def _turnout(people: People, event: Ints, slots: Ints, could: Bools) -> Turnout:
    start, end, audience = event
    owners, busy_from, busy_until = people.busy.T
    reasons = np.full(len(slots), REASONS.index("tasks"))
    reasons[owners[(busy_from < end) & (busy_until > start)]] = REASONS.index("busy")
    reasons[could] = REASONS.index("other_events")
    absent = np.flatnonzero(people.invited[:, audience] & (slots < end - start))
    listed = absent[:MOST_ABSENT_LISTED]
    return Turnout(
        exact_terms(people.weights * slots),
        np.bincount(reasons[absent], minlength=len(REASONS)).tolist(),
        np.column_stack((people.first + listed, reasons[listed], slots[listed])).tolist(),
    )


def _alone(people: People, events: Ints) -> Ints:
    """Events by people: how much of it they could attend if it were the only one."""
    begins, ends = row_spans(people).T.copy()
    alone = np.zeros((len(events), len(people.invited)), np.int64)
    for at, (start, end, _) in enumerate(events):
        rows = people.rows.compress((begins < end) & (ends > start), axis=0)
        alone[at] = attendances(rows, people.segments, people.tasks, people.invited, events[at : at + 1])
    return alone
