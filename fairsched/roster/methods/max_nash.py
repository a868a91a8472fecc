"""Exact Nash welfare (Theorems 4 and 5): Pareto optimal and 1/4-EF1, or 1/2-EF1 for unit jobs.

It serves as many people as can be, then maximises their welfare. Unlike `auto` it puts neither cover nor `previous`
first, as the theorems would not survive that. It runs `auto` without them, then CP-SAT until there is a proof, which
can take exponential time.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from fairsched.core.chain import Stage, chain
from fairsched.core.kind import Method
from fairsched.core.memo import once
from fairsched.core.search import Findings, Search
from fairsched.core.state import plain
from fairsched.roster.bounds import RosterSearch, best_rank, claim, counts_are_best, most_cover, most_kept, prospects
from fairsched.roster.capacity import value_steps
from fairsched.roster.facts import new_board
from fairsched.roster.fairness import ef1
from fairsched.roster.greedy import completed
from fairsched.roster.methods import auto
from fairsched.roster.problem import Problem
from fairsched.roster.proof import PRECISION, Proof, is_provable, prove
from fairsched.roster.score import Roster, relative_weight
from fairsched.roster.setting import PAPER, is_paper_model, why_not_unit

NAME = "max_nash"
_MOST_CHOICES = 100_000

_to_the_end = chain(
    Stage(NAME, auto.step, lambda _: True),
    Stage(
        NAME,
        lambda search, proof: prove(search, proof or Proof(math.inf)),
        lambda search: is_provable(search, _MOST_CHOICES),
    ),
)


@plain
class Nested:
    """The search on the problem without cover and `previous`."""

    findings: Findings
    state: Any


@once
def _welfare_only(problem: Problem) -> Problem:
    return dataclasses.replace(problem, required=np.zeros_like(problem.required), previous=problem.previous[:0])


def step(search: RosterSearch, nested: Nested | None) -> Nested | None:
    """One round of the nested search."""
    inner = Search(search.kind, _welfare_only(search.problem), search.options)
    inner.rng, inner.host, inner.now, inner.deadline = search.rng, search.host, search.now, search.deadline
    if nested:
        inner.findings = nested.findings
    elif search.best is not None:  # It starts again after an upgrade.
        inner.offer(search.best)
    try:
        state = _to_the_end(inner, nested and nested.state)
    finally:
        if inner.best is not None:
            search.findings.bound, search.findings.optimal = None, False
            search.conclude(completed(search.problem, new_board(search.problem, inner.best)))
            claim(search, inner.findings.bound if counts_are_best(search.problem, best_rank(search)) else None)
    if state is not None:
        return Nested(inner.findings, state)
    if inner.settled and search.best is not None:
        search.conclude(search.best, _guarantee(search.problem, search.best))
        rank = best_rank(search)
        if rank[:2] == (most_cover(search.problem, rank.cover), most_kept(search.problem)):
            search.prove_optimal()
    return None


def _guarantee(problem: Problem, roster: Roster) -> str:
    hopes, weight = prospects(problem), relative_weight(problem)
    who = hopes.extra > 0
    least_gains = weight[who] / weight.sum() * np.log1p(value_steps(problem)[who] / (hopes.base + hopes.extra)[who])
    pareto = "Pareto optimal" if (least_gains > PRECISION).all() else "Pareto optimal to 1 part in 10^7 of Nash welfare"
    parts = 4 if why_not_unit(problem) else 2
    equals = (weight == 1).all() and not problem.carried.any()
    fair = equals and is_paper_model(problem) and ef1(problem, roster) * parts >= 1
    return f"{pareto} and 1/{parts}-EF1" if fair else pareto


METHOD: Method[Problem, Roster] = Method(
    name=NAME,
    applies_to="any request; EF1 needs equal people, jobs that are open to all, and no rule but one `min_rest`",
    guarantee="the highest Nash welfare: Pareto optimal and 1/4-EF1, or 1/2-EF1 for unit jobs",
    running_time="exponential at worst",
    source=f"{PAPER}, Theorems 4 and 5",
    step=step,
)
