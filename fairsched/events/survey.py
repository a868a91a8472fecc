"""Questions to all people, asked a shard at a time. The answers do not depend on how the people are shared out."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fairsched.core.arrays import Floats, Ints
from fairsched.core.search import Search
from fairsched.core.state import plain
from fairsched.events.attendance import PERSON, attendances
from fairsched.events.curves import Curve, Shape, find_bends
from fairsched.events.people import People, gather
from fairsched.events.problem import UNPLACED, Problem, Schedule
from fairsched.events.timeline import FAR

EventSearch = Search[Problem, Schedule]

SECOND = 20_000_000
"""Very roughly the units of work that take a second. Rounds are sized in these, never by the clock."""
ROUND_WORK = SECOND // 8

_FEWEST_PEOPLE_TO_SHARE = 3000
_SHARD_WORK = 400_000
_MOST_SHARDS = 32


@plain
class Lottery:
    """Makes a question random: for each person and each of `draws`, each held event counts with its chance."""

    seed: int
    draws: int
    chances: Floats


@plain
class Question:
    """Asks what each of `shapes` would add to `held`, and for the attendance of each of `schedules`."""

    held: Ints
    shapes: list[Shape]
    schedules: list[Ints]
    scale: float
    """Curves count weights in whole multiples of its inverse, rounded up."""
    lottery: Lottery | None


@plain
class Answer:
    """One shard's bends for each shape, and for each schedule a few floats whose exact sum is its attendance."""

    bends: list[Ints]
    attendances: list[list[float]]


class Survey(NamedTuple):
    """The answers of all shards together."""

    curves: dict[Shape, Curve]
    attendances: list[float]


def held_by(problem: Problem, starts: Ints) -> Ints:
    """The placed events as the kernels take them."""
    events = np.flatnonzero(starts != UNPLACED)
    return holding(problem, events, starts[events])


def holding(problem: Problem, events: Ints, starts: Ints) -> Ints:
    """Start, end and audience of these events at these starts, in order of start."""
    held = np.stack((starts, starts + problem.durations[events], problem.audiences[events]), axis=1)
    return held[starts.argsort(kind="stable")]


def question(
    problem: Problem, held: Ints, events: Iterable[int], schedules: Sequence[Ints] = (), lottery: Lottery | None = None
) -> Question:
    """Ask for the curves of `events` beside `held`, and for the attendance of `schedules`."""
    total = problem.total_weight * (lottery.draws if lottery else 1)
    scale = 2.0 ** min(60 - math.frexp(total)[1], 1000)
    return Question(held, sorted({problem.shape(event) for event in events}), list(schedules), scale, lottery)


def combine(asked: Question, answers: Sequence[Answer]) -> Survey:
    """Add up the shards' answers."""
    curves = {
        shape: Curve.of([each.bends[at] for each in answers], asked.scale) for at, shape in enumerate(asked.shapes)
    }
    totals = [
        math.fsum(term for each in answers for term in each.attendances[at]) for at in range(len(asked.schedules))
    ]
    return Survey(curves, totals)


def survey(
    search: EventSearch,
    held: Ints,
    events: Iterable[int],
    schedules: Sequence[Ints] = (),
    lottery: Lottery | None = None,
) -> Survey:
    """Put a `question` to everyone."""
    asked = question(search.problem, held, events, schedules, lottery)
    return combine(asked, search.scatter(asked))


def measured(search: EventSearch, *choices: Ints) -> Schedule:
    """The best of some lists of starts, with its attendance."""
    schedules = [held_by(search.problem, starts) for starts in choices]
    totals = survey(search, schedules[0][:0], (), schedules).attendances
    return Schedule(choices[totals.index(max(totals))], max(totals))


def answer(people: People, asked: Question) -> Answer:
    """One shard's part of a survey."""
    arrays = people.rows, people.segments, people.tasks, people.invited
    totals = [exact_terms(people.weights * attendances(*arrays, held)) for held in asked.schedules]
    held = asked.held
    if asked.lottery is not None:
        people, held = _drawn(people, held, asked.lottery)
    return Answer(
        find_bends(people, np.ceil(people.weights * asked.scale).astype(np.int64), held, asked.shapes), totals
    )


def exact_terms(numbers: Floats) -> list[float]:
    """A few floats with exactly the same sum, so that a total does not depend on the shards."""
    rest, terms = numbers.tolist(), []
    while term := math.fsum(rest):
        terms.append(term)
        rest.append(-term)
    return terms


def _drawn(people: People, held: Ints, lottery: Lottery) -> tuple[People, Ints]:
    """A copy of each person for each draw, and for each held event an audience of the copies that drew it."""
    generator = np.random.PCG64(lottery.seed).advance(people.first * lottery.draws * len(held))
    rows, invited = people.rows.repeat(lottery.draws, axis=0), people.invited.repeat(lottery.draws, axis=0)
    rows[:, PERSON] = np.arange(len(rows))
    drew = np.random.Generator(generator).random((len(rows), len(held))) < lottery.chances
    columns = np.ascontiguousarray(np.hstack((invited, drew & invited[:, held[:, 2]])))
    copies = dataclasses.replace(people, rows=rows, invited=columns, weights=people.weights.repeat(lottery.draws))
    return copies, np.column_stack((held[:, :2], invited.shape[1] + np.arange(len(held))))


def survey_work(problem: Problem, shapes: int) -> int:
    """The work of one survey of that many shapes."""
    entries = len(problem.tasks.start) + len(problem.busy.start) + 4 * len(problem.people)
    return (entries + 1000) * (2 + shapes) + 10 * len(problem.terms)


def spare_work(search: EventSearch) -> float:
    """The work that the time limit leaves beside reading the request, the first survey and the report."""
    problem, whole = search.problem, search.budget * SECOND
    return max(whole - 2 * survey_work(problem, problem.shape_count) - 20 * survey_work(problem, 0), whole / 4)


def shard_count(problem: Problem) -> int:
    """One for a small request; else an even number, each worth sending to another process."""
    count = len(problem.people)
    wanted = survey_work(problem, problem.shape_count) // _SHARD_WORK
    shares = min(wanted + wanted % 2, _MOST_SHARDS) if count >= _FEWEST_PEOPLE_TO_SHARE and wanted > 1 else 1
    # `gather` lays a shard's people on one line, which has to stay short of `FAR`.
    return max(shares, -(-count // ((FAR - 1) // (problem.timeline.length + 1))))


def shard(problem: Problem, index: int, count: int) -> People:
    """One of `count` equal shares of the people."""
    if (index, count) not in problem.memo:
        first, last = (len(problem.people) * edge // count for edge in (index, index + 1))
        problem.memo[index, count] = gather(problem, first, last)
    people: People = problem.memo[index, count]
    return people
