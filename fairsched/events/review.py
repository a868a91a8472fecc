"""All that the report needs to know of the people. It is asked a shard at a time too, so workers can share it."""

import contextlib
import dataclasses
from typing import Any

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.kind import Method, Sharding
from fairsched.core.search import Interrupted
from fairsched.core.state import plain
from fairsched.events.curves import find_bends
from fairsched.events.people import People
from fairsched.events.problem import EVERYONE, UNPLACED, Problem, Schedule
from fairsched.events.survey import (
    Answer,
    EventSearch,
    Question,
    answer,
    held_by,
    question,
    shard,
    shard_count,
    survey_work,
)
from fairsched.events.turnout import Turnout, find_turnouts

_MOST_PEOPLE_WITH_PLANS = 1000
_MOST_WORK_ON_ALTERNATIVES = 4_000_000


@plain
class Review:
    """Asks about a finished schedule."""

    events: Ints
    """The start, end and audience of each."""
    alternatives: list[Question]
    """One for each movable event, or one for all of them."""
    plans: bool


@plain
class Reply:
    """One shard's part in a review."""

    turnouts: list[Turnout]
    attended: Ints
    """Person, start and end of each span that someone attends, by person. Empty unless plans are asked for."""
    alternatives: list[Answer]
    availability: Ints
    """The bends of the number of people who could spare a slot, were there no events."""
    overbooked: Ints


def review_of(problem: Problem, starts: Ints) -> Review:
    """A large request gets one survey for all alternatives, in which each event also keeps its present time."""
    if (len(problem.movable) - 1) * survey_work(problem, 1) > _MOST_WORK_ON_ALTERNATIVES:
        alternatives = [question(problem, held_by(problem, starts), problem.movable)]
    else:
        others = (np.where(np.arange(len(starts)) == event, UNPLACED, starts) for event in problem.movable)
        alternatives = [
            question(problem, held_by(problem, placed), [event])
            for event, placed in zip(problem.movable, others, strict=True)
        ]
    plans = problem.request.personal_plans
    return Review(
        np.column_stack((starts, starts + problem.durations, problem.audiences)),
        alternatives,
        len(problem.people) <= _MOST_PEOPLE_WITH_PLANS if plans is None else plans,
    )


def replies_to(problem: Problem, review: Review) -> list[Reply]:
    """The replies that the last round collected, or else new ones, worked out here."""
    count = shard_count(problem)
    replies: list[Reply] | None = problem.memo.get(review.events.tobytes())
    return replies or [_reply(shard(problem, index, count), review) for index in range(count)]


def reviewed(method: Method[Problem, Schedule]) -> Method[Problem, Schedule]:
    """The method, with a last round that also collects the replies, while there are still workers to ask."""

    def step(search: EventSearch, state: Any) -> Any:
        state = method.step(search, state)
        if state is None and search.best is not None:
            review = review_of(search.problem, search.best.starts)
            with contextlib.suppress(Interrupted):
                search.problem.memo[review.events.tobytes()] = search.scatter(review)
        return state

    return dataclasses.replace(method, step=step)


def _reply(people: People, review: Review) -> Reply:
    turnouts, attended = find_turnouts(people, review.events)
    ones = np.ones(len(people.weights), np.int64)
    return Reply(
        turnouts,
        attended if review.plans else attended[:0].copy(),
        [answer(people, asked) for asked in review.alternatives],
        find_bends(people, ones, review.events[:0], [(1, EVERYONE)])[0],
        people.first + np.flatnonzero(people.excess > 0),
    )


def _evaluate(people: People, message: Question | Review) -> Answer | Reply:
    return _reply(people, message) if isinstance(message, Review) else answer(people, message)


SHARDING = Sharding(count=shard_count, shard=shard, evaluate=_evaluate)
