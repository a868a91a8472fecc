"""Greedy in small steps: each event picks a start many times, and each pick counts with a small chance.

With `k` steps it gives `1 - (1 + 1/k)^-k` of the best attendance in expectation, which tends to 1 - 1/e, less the
sampling error, where events may overlap or can be shifted apart. It takes `k` passes over the people for each event.
Source: Li, Li, Li and Zhang, Theorem 2, which cites the continuous greedy algorithm of Calinescu, Chekuri, Pal and
Vondrak. Here each pick already sees the picks before it in the same step, so the loss to the step size does not grow
with the number of events, and each person draws their own samples, so the error shrinks as there are more people.
"""

import math

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.kind import Method
from fairsched.events.opening import begin, finish, offer, outlook
from fairsched.events.placing import complete, free_starts, shift_apart, unconstrained
from fairsched.events.problem import Problem
from fairsched.events.survey import ROUND_WORK, EventSearch, Lottery, holding, survey, survey_work

_STEPS = 12
_SAMPLES = 2000
"""People times draws, at the least."""
_ROUNDINGS = 8


def step(search: EventSearch, picks: Ints | None) -> Ints | None:
    """Make some more picks. The state is the starts picked so far, by the movable events in turn."""
    problem = search.problem
    if picks is None:
        begin(search)
        return None if search.settled else np.zeros(0, np.int64)
    for _ in range(ROUND_WORK // (survey_work(problem, 1) * _draws(problem)) + 1):
        picks = np.append(picks, _pick(search, picks))
        if len(picks) == _STEPS * len(problem.movable):
            _round_off(search, picks.reshape(_STEPS, -1))
            return None
    return picks


def _draws(problem: Problem) -> int:
    return -(-_SAMPLES // len(problem.people))


def _pick(search: EventSearch, picks: Ints) -> int:
    """The start at which the next event is expected to add the most to the fixed events and a draw of the picks."""
    problem, movable = search.problem, np.array(search.problem.movable)
    event, fixed = problem.movable[len(picks) % len(movable)], np.setdiff1d(np.arange(len(problem.terms)), movable)
    starts = np.concatenate((problem.fixed[fixed], picks))
    held = holding(problem, np.concatenate((fixed, np.resize(movable, len(picks)))), starts)
    chances = np.where(starts.argsort(kind="stable") < len(fixed), 1, 1 / _STEPS)
    lottery = Lottery(int(search.rng.integers(2**62)), _draws(problem), chances)
    curve = survey(search, held, [event], lottery=lottery).curves[problem.shape(event)]
    return curve.best(free_starts(problem, event, problem.fixed))[1]


def _round_off(search: EventSearch, picks: Ints) -> None:
    """Give each event one of its picks at random, which loses nothing in expectation, and keep the best of a few."""
    problem, loose, roundings = search.problem, unconstrained(search.problem), []
    for _ in range(_ROUNDINGS):
        wishes = problem.fixed.copy()
        wishes[problem.movable] = picks[search.rng.integers(_STEPS, size=picks.shape[1]), np.arange(picks.shape[1])]
        roundings.append(shift_apart(problem, wishes) if loose else complete(problem, wishes, outlook(search).curves))
    if whole := [starts for starts in roundings if starts is not None]:
        offer(search, *whole)
    finish(search, _guarantee(problem) if loose else None)


def _guarantee(problem: Problem) -> str:
    ratio = math.floor(1000 * (1 - (1 + 1 / _STEPS) ** -_STEPS)) / 1000
    error = problem.clock.amount(math.fsum(_sampling_error(problem, event) for event in problem.movable))
    return (
        f"in expectation at least {ratio} of the best attendance (1 - 1/e, less the loss to {_STEPS} steps), "
        f"less a sampling error of at most {math.ceil(100 * error) / 100:,}"
    )


def _sampling_error(problem: Problem, event: int) -> float:
    """The expected loss from picking by estimates.

    An estimate is a sum of independent bounded terms, so by Hoeffding's lemma the expected greatest excess among `n`
    of them is at most `sqrt(sum of squared ranges * ln(n) / 2)`.
    """
    weights = problem.weights[problem.invited[:, problem.audiences[event]]]
    squared_ranges = math.fsum((weights**2).tolist()) * problem.terms[event].duration ** 2 / _draws(problem)
    return math.sqrt(squared_ranges * math.log(np.diff(problem.allowed[event]).sum()) / 2)


METHOD = Method(
    name="continuous_greedy",
    applies_to="any request",
    guarantee="1 - 1/e in expectation, less a stated error, where events may overlap or can be shifted apart",
    running_time=f"{_STEPS} passes over the people for each event",
    source="Li, Li, Li and Zhang, Theorem 2",
    step=step,
)
