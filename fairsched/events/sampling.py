"""A quick stand-in for the attendance of everyone, for annealing.

What events draw on their own is known exactly. Only what they take from each other is estimated, from a sample.
"""

import dataclasses

import numpy as np

from fairsched.events.annealing import Crowd, Programme
from fairsched.events.attendance import FIRST_TASK, LAST_TASK, PERSON
from fairsched.events.opening import Outlook
from fairsched.events.people import gather, in_stretches, row_spans
from fairsched.events.problem import Problem
from fairsched.events.relaxation import coarsest_unit
from fairsched.events.survey import answer, combine, held_by, question


def stand_in(problem: Problem, view: Outlook, size: int, seed: int) -> tuple[Programme, Crowd]:
    """The arrays for annealing with a sample of `size` people. It is exact where there are no more than that."""
    sample = problem if len(problem.people) <= size else _sample(problem, size, np.random.default_rng(seed))
    people = in_stretches(gather(sample, 0, len(sample.weights)))
    if not problem.allow_overlap:  # Events that stay apart compete only where there are tasks.
        people.rows = people.rows[people.rows[:, FIRST_TASK] < people.rows[:, LAST_TASK]]
    asked = question(sample, held_by(problem, problem.fixed), problem.movable)
    sampled = combine(asked, [answer(people, asked)]).curves
    bonuses = [view.curves[shape] - curve for shape, curve in sampled.items()]
    edges = np.cumsum([0, *(len(bonus.starts) for bonus in bonuses)]).tolist()
    ranges = {shape: edges[at : at + 2] for at, shape in enumerate(sampled)}
    spans = np.cumsum([0, *map(len, problem.allowed)]).tolist()
    events = [
        (*problem.shape(event), *spans[event : event + 2], *ranges.get(problem.shape(event), (0, 0)))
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
    weights = people.weights[people.rows[:, PERSON]]
    return programme, Crowd(people.rows, people.segments, people.tasks, people.invited, row_spans(people), weights)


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
