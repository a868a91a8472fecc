"""Who attends which slots of a finished schedule, and why the others cannot."""

from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Ints
from fairsched.events.attendance import attendances, choose_attended
from fairsched.events.people import People, in_stretches, row_spans
from fairsched.events.problem import Problem
from fairsched.events.survey import holding
from fairsched.events.timeline import paired

REASONS = ("busy", "tasks", "other_events")


class Turnout(NamedTuple):
    """One shard's part in a schedule."""

    attended: Ints
    """Person, start and end of each span that someone attends, in open slots and by person."""
    slots: Ints
    """People by events: how much of it they attend."""
    reasons: Ints
    """People by events: an index into `REASONS` for an invited person who misses some of it, else -1."""


def find_turnout(problem: Problem, people: People, starts: Ints) -> Turnout:
    """Each person keeps their most attendance, and gives it first to the events that they could attend in full."""
    people, ends = in_stretches(people), starts + problem.durations
    invited = people.invited[:, problem.audiences]
    could = _alone(problem, people, starts) == problem.durations
    edges = np.unique(np.concatenate((starts, ends)))
    parts, firsts, lasts = paired(edges[:-1], edges[1:]), edges.searchsorted(starts), edges.searchsorted(ends)
    wishes = np.zeros((len(invited), len(parts)), np.int64)
    for event, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        wish = invited[:, event, None].astype(np.int64) + could[:, event, None]
        wishes[:, first:last] = np.maximum(wishes[:, first:last], wish)

    attended = np.empty((len(people.segments) + wishes.size + 1, 3), np.int64)
    attended = attended[: choose_attended(people.rows, people.segments, people.tasks, parts, wishes, attended)]
    before = np.zeros((len(invited), len(edges)), np.int64)
    cells = attended[:, 0] * len(edges) + edges.searchsorted(attended[:, 1], "right")
    np.add.at(before.ravel(), cells, attended[:, 2] - attended[:, 1])
    before = before.cumsum(axis=1)
    slots = (before[:, lasts] - before[:, firsts]) * invited
    reasons = np.where(could, 2, np.where(_busy_during(problem, people, starts), 0, 1))
    return Turnout(attended, slots, np.where(invited & (slots < problem.durations), reasons, -1))


def _alone(problem: Problem, people: People, starts: Ints) -> Ints:
    """People by events: how much of it they could attend if it were the only one."""
    begins, ends = row_spans(people).T.copy()
    alone = np.zeros((len(starts), len(people.invited)), np.int64)
    for event, start in enumerate(starts):
        rows = people.rows.compress((begins < start + problem.durations[event]) & (ends > start), axis=0)
        held = holding(problem, np.array([event]), starts[event : event + 1])
        alone[event] = attendances(rows, people.segments, people.tasks, people.invited, held)
    return alone.T


def _busy_during(problem: Problem, people: People, starts: Ints) -> Bools:
    busy = problem.busy.of(people.first, people.first + len(people.invited))
    owners, clashes = busy.owners(), np.zeros((len(people.invited), len(starts)), np.bool_)
    for event, start in enumerate(problem.timeline.to_request(starts)):
        clashes[owners[(busy.start < start + problem.durations[event]) & (busy.end > start)], event] = True
    return clashes
