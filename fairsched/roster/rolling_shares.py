"""What each person carries into a rolling roster's horizon.

A day on which somebody was there counts as what they worked. A day on which they were away, or not yet on the roster,
counts as what the colleagues most like them worked, so that they have nothing to catch up. The same goes for each
tag. Tables here are by day, person and measure, where measure 0 is value and the others are tags.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Bools, Floats, Ints
from fairsched.core.fields import LARGEST
from fairsched.core.limits import enforce
from fairsched.roster.problem import Problem
from fairsched.roster.rolling_days import Day, Ledger
from fairsched.roster.rolling_tags import tag_shifts
from fairsched.roster.rolling_template import Template


class Horizon(NamedTuple):
    """The days that are about to be planned."""

    problem: Problem
    able: Bools
    """By job and person: whether they are qualified and not on leave."""
    job_days: Mapping[str, date]
    days: Ledger
    """Each with the shifts that it is expected to keep."""
    new_days: Collection[date]


class Shares(NamedTuple):
    """What has been received, as the roster's ranking should see it."""

    value: Floats
    tags: dict[str, Floats]
    """The tags of any `history` are included."""


def carried_shares(template: Template, horizon: Horizon, others: Ledger, founders: Collection[str]) -> Shares:
    """The shares from the `others`, which are the days within the lookback, and from absences in the horizon.

    The stored request's own `carried`, `carried_tags` and `history` are an opening balance. Somebody who gives none
    and is not among the `founders` has that of their colleagues.
    """
    problem, tags = horizon.problem, list(horizon.problem.tags)
    days = [*horizon.days.values(), *others.values()]
    enforce("max_cells", (len(days) + 1) * len(problem.people) * (len(tags) + 1), "counts by day, person and tag")
    tallies = [*(_tally(day, problem, tags) for day in days), _opening(template, tags, founders)]
    amounts, weights, present = (np.stack(table) for table in zip(*tallies, strict=True))
    inside = len(horizon.days)
    kept, taken = amounts[:inside].sum(axis=0), Counter(s.id for day in horizon.days.values() for s in day.shifts)
    open_seats = np.maximum(problem.seats - [taken[job.id] for job in problem.jobs], 0).astype(np.int64)
    handed_on = _expect_open_seats(horizon, open_seats, amounts, present)

    unit = np.ones(amounts.shape[1:])
    unit[:, 0] = template.usual_values()
    levels = _levels(amounts / unit, weights, present, template)
    counted = levels * unit * problem.weight[:, None]
    credit = counted - amounts
    ahead = credit[:inside].sum(axis=0)
    # Whoever joins as a colleague leaves takes over the shifts that are freed, which is no catching up.
    credit = credit[inside:].sum(axis=0) + ahead - np.clip(ahead, 0, handed_on)

    # Credit comes in whole jobs, so that people with equal loads still tie, and the spread of tags decides.
    grain = np.ones(amounts.shape[1:])
    least = np.where(problem.values > 0, problem.values, np.inf).min(axis=1, initial=np.inf)[problem.taste]
    grain[:, 0] = np.where(np.isfinite(least), least, 1.0)
    total = np.maximum(amounts[inside:].sum(axis=0) + np.round(credit / grain) * grain, 0)
    shifts = tag_shifts(problem, (total + kept) / unit, open_seats, horizon.able)
    value = np.clip(total[:, 0] + shifts * unit[:, 0], 0, LARGEST)
    return Shares(value, {tag: total[:, measure] for measure, tag in enumerate(tags, 1)})


def _tally(day: Day, problem: Problem, tags: Sequence[str]) -> tuple[Floats, Floats, Bools]:
    """A day's amounts, the weights that people had, and whether each amount counts as it is."""
    positions, measures = problem.people.positions, {tag: measure for measure, tag in enumerate(tags, 1)}
    amounts = np.zeros((len(positions), len(tags) + 1))
    for shift in day.shifts:
        if (person := positions.get(shift.person)) is not None:
            amounts[person, 0] += shift.value
            for tag in measures.keys() & shift.tags:
                amounts[person, measures[tag]] += 1
    weights = np.array([day.weights.get(name, 0.0) for name in positions], np.float64)
    present = np.repeat((weights > 0)[:, None], len(tags) + 1, axis=1)
    for name in positions.keys() & day.away:
        present[positions[name]] = False
    for tag in measures.keys() & day.barred.keys():
        for name in positions.keys() & day.barred[tag]:
            present[positions[name], measures[tag]] = False
    return amounts, weights, present


def _opening(template: Template, tags: Sequence[str], founders: Collection[str]) -> tuple[Floats, Floats, Bools]:
    amounts = np.zeros((len(template.people), len(tags) + 1))
    present = np.zeros(amounts.shape, np.bool_)
    for position, (person, staff) in enumerate(zip(template.people, template.week.staff, strict=True)):
        amounts[position] = [person.get("carried") or 0, *(staff.earlier_tags.get(tag, 0) for tag in tags)]
        present[position] = person["id"] in founders
        present[position, 0] |= person.get("carried") is not None
        present[position, 1:] |= person.get("carried_tags") is not None
    return amounts, template.week.weight, present


def _expect_open_seats(horizon: Horizon, open_seats: Ints, amounts: Floats, present: Bools) -> Floats:
    """Share out by weight the seats that nobody holds yet.

    Those of new days go into `amounts`. Those of days planned before go to people who count as away and can take
    them all the same; their amounts are returned, by person and measure.
    """
    problem, rows = horizon.problem, {day: row for row, day in enumerate(horizon.days)}
    handed_on, everybody = np.zeros(amounts.shape[1:]), np.arange(len(problem.people))
    for position, job in enumerate(problem.jobs):
        day = horizon.job_days[job.id]
        is_new = day in horizon.new_days
        weights = problem.weight * (horizon.able[position] & (present[rows[day], :, 0] == is_new))
        if (seats := open_seats[position]) and weights.any():
            share = np.minimum(seats * weights / weights.sum(), 1)
            table = amounts[rows[day]] if is_new else handed_on
            table[:, 0] += share * problem.value_of(everybody, np.full(len(everybody), position))
            for tag in set(job.fields.get("tags") or ()):
                table[:, problem.tags[tag] + 1] += share
    return handed_on


def _levels(amounts: Floats, weights: Floats, present: Bools, template: Template) -> Floats:
    """Amounts for each unit of weight: a person's own where they were present, else those of the most alike who were.

    The average of everybody would not do. It holds people who can take few jobs or no nights, and so lies below what
    an ordinary colleague has worked.
    """
    weights = weights[:, :, None] * present
    levels: Floats = np.divide(amounts, weights, out=np.zeros(amounts.shape), where=present)
    jobs, terms = template.traits()
    groups = defaultdict(list)
    for person, traits in enumerate(np.hstack([jobs, terms])):
        groups[traits.tobytes()].append(person)
    if not groups:
        return levels
    members = list(groups.values())
    firsts = [group[0] for group in members]
    jobs, terms = jobs[firsts], terms[firsts]
    worked, weights = (
        np.stack([table[:, group].sum(axis=1) for group in members], axis=1) for table in (amounts * present, weights)
    )
    anybody = weights.sum(axis=1) > 0
    for number, group in enumerate(members):
        # The jobs that two people can take come first, and their own rules decide between equals.
        likeness = np.round(_overlap(jobs, number) + 1e-4 * _overlap(terms, number), 9)
        usual = _first_level(worked, weights, likeness, anybody & ~present[:, group].all(axis=1))
        levels[:, group] += usual[:, None] * ~present[:, group]
    return levels


def _first_level(worked: Floats, weights: Floats, likeness: Floats, wanted: Bools) -> Floats:
    """By day and measure, where `wanted`: the level of the most alike groups of which somebody was present."""
    level, missing = np.zeros(wanted.shape), wanted.copy()
    for degree in np.unique(likeness)[::-1]:
        if not (rows := np.flatnonzero(missing.any(axis=1))).size:
            break
        cells = np.ix_(rows, np.flatnonzero(likeness == degree))
        weight = weights[cells].sum(axis=1)
        found = missing[rows] & (weight > 0)
        level[rows] += np.divide(worked[cells].sum(axis=1), weight, out=np.zeros(weight.shape), where=found)
        missing[rows] &= ~found
    return level


def _overlap(traits: Bools, row: int) -> Floats:
    """The Jaccard index of each row with one of them."""
    shared: Floats = (traits & traits[row]).sum(axis=1) / np.maximum((traits | traits[row]).sum(axis=1), 1)
    return shared
