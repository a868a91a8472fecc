"""A quick stand-in for the attendance of everyone, for annealing.

What events draw on their own is known exactly. Only what they take from each other is estimated, from a sample.
"""

import dataclasses
from itertools import pairwise

import numpy as np

from fairsched.core.arrays import ranges
from fairsched.events.annealing import Crowd, Programme
from fairsched.events.attendance import FIRST_SEGMENT, FIRST_TASK, LAST_SEGMENT, LAST_TASK, PERSON
from fairsched.events.opening import Outlook
from fairsched.events.people import People, gather, in_stretches, row_spans
from fairsched.events.problem import Problem
from fairsched.events.relaxation import coarsest_unit
from fairsched.events.survey import answer, combine, held_by, question

_SHORTEST_BLOCK = 8
_FEWEST_BLOCKS = 6


def stand_in(problem: Problem, view: Outlook, size: int, seed: int) -> tuple[Programme, Crowd]:
    """The arrays for annealing with a sample of `size` people. It is exact for that many with short calendars."""
    sample = problem if len(problem.people) <= size else _sample(problem, size, np.random.default_rng(seed))
    people = in_stretches(gather(sample, 0, len(sample.weights)))
    if not problem.allow_overlap:  # Events that stay apart compete only where there are tasks.
        people.rows = people.rows[people.rows[:, FIRST_TASK] < people.rows[:, LAST_TASK]]
    people = _in_blocks(people)
    asked = question(sample, held_by(problem, problem.fixed), problem.movable)
    sampled = combine(asked, [answer(people, asked)]).curves
    bonuses = [view.curves[shape] - curve for shape, curve in sampled.items()]
    edges = np.cumsum([0, *(len(bonus.starts) for bonus in bonuses)]).tolist()
    knots = {shape: edges[at : at + 2] for at, shape in enumerate(sampled)}
    spans = np.cumsum([0, *map(len, problem.allowed)]).tolist()
    events = [
        (*problem.shape(event), *spans[event : event + 2], *knots.get(problem.shape(event), (0, 0)))
        for event in range(len(problem.terms))
    ]
    programme = Programme(
        events=np.array(events, np.int64),
        allowed=np.concatenate(problem.allowed),
        knots=np.concatenate([bonus.starts for bonus in bonuses]),
        bonuses=np.concatenate([bonus.values for bonus in bonuses]),
        slopes=np.concatenate([bonus.slopes for bonus in bonuses]),
        movable=np.array(problem.movable, np.int64),
        unit=coarsest_unit(problem, view),
        apart=not problem.allow_overlap,
    )
    return programme, _crowd(people)


def _crowd(people: People) -> Crowd:
    spans = row_spans(people)
    order = spans[:, 0].argsort(kind="stable")
    rows, spans = people.rows[order], spans[order]
    reach, weights = np.maximum.accumulate(spans[:, 1]), people.weights[rows[:, PERSON]]
    return Crowd(rows, people.segments, people.tasks, people.invited, spans, reach, weights)


def _in_blocks(people: People) -> People:
    """Replace long rows by short ones, so that a move costs as little in a term's calendar as in a week's.

    A long row counts as each pair of neighbouring blocks, less each block that two pairs share, which goes to a copy of
    the person with the opposite weight. This sees all competition for slack that stays within the length of a block.
    """
    usual_window = np.quantile(people.tasks[:, 1] - people.tasks[:, 0], 0.9) if len(people.tasks) else 0
    block, count = max(_SHORTEST_BLOCK, int(usual_window)), len(people.weights)
    long = people.rows[:, LAST_SEGMENT] - people.rows[:, FIRST_SEGMENT] >= _FEWEST_BLOCKS * block
    parts = []
    for first, last, _, _, person in people.rows[long].tolist():
        edges = [*range(first, last, block), last]
        parts += [(start, end, person) for start, end in zip(edges, edges[2:], strict=False)]
        parts += [(start, end, count + person) for start, end in pairwise(edges[1:-1])]
    if not parts:
        return people
    starts, ends, persons = np.array(parts, np.int64).T
    earliest, latest = people.tasks[:, 1].searchsorted((starts, ends), "right")
    owners = np.arange(len(parts)).repeat(latest - earliest)
    due = people.tasks[ranges(earliest, latest - earliest)]
    inside = due[:, 0] >= starts[owners]
    offsets = len(people.tasks) + owners[inside].searchsorted(np.arange(len(parts) + 1))
    return dataclasses.replace(
        people,
        rows=np.concatenate((people.rows[~long], np.column_stack((starts, ends, offsets[:-1], offsets[1:], persons)))),
        tasks=np.concatenate((people.tasks, due[inside])),
        invited=np.concatenate((people.invited, people.invited)),
        weights=np.concatenate((people.weights, -people.weights)),
    )


def _sample(problem: Problem, size: int, rng: np.random.Generator) -> Problem:
    """Systematic sampling in proportion to what each person could attend, with weights that make up for the rest."""
    lengths = np.bincount(problem.audiences, problem.durations, problem.invited.shape[1])
    stakes = problem.weights * (problem.invited * lengths).sum(axis=1)
    reach = stakes.cumsum()
    stride = reach[-1] / size
    persons, draws = np.unique(
        reach.searchsorted((np.arange(size) + rng.uniform(0.001, 0.999)) * stride), return_counts=True
    )
    return dataclasses.replace(
        problem,
        invited=problem.invited[persons],
        weights=problem.weights[persons] * (draws * stride / stakes[persons]),
        busy=problem.busy.of_some(persons),
        tasks=problem.tasks.of_some(persons),
    )
