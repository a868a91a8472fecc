"""A request as arrays. A solution is an array of job numbers, in the order in which the jobs run."""

import functools
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fairsched.collective.ballots import Ranks, read_ballots
from fairsched.collective.request import CollectiveRequest
from fairsched.collective.rules import DELAY_RULES, PAIR_RULES, POSITION_RULES, VOTING_RULES, Aggregate, Penalty, Rule
from fairsched.core.arrays import Ints
from fairsched.core.clock import Clock
from fairsched.core.errors import RequestError, listed, show
from fairsched.core.ids import Index
from fairsched.core.limits import enforce
from fairsched.core.search import Search

EXACT_FLOATS = 2**53
"""Floats hold every whole number below this."""

_LARGEST_TOTAL = 10**18
_MOST_PYTHON_INTEGERS = 1_000_000


@dataclass(frozen=True, eq=False)
class Problem:
    """Jobs and distinct ballots. Solvers measure time in `sizes`, and `amount` turns their costs into a result's."""

    clock: Clock
    jobs: Index
    names: list[str | None]
    durations: Ints
    ranks: Ranks
    """For each ballot and job, the number of jobs strictly ahead of it."""
    counts: Ints
    rule: Rule
    aggregate: Aggregate
    exponent: float
    memo: dict[Any, Any] = field(default_factory=dict, init=False)
    """The tables of `once`."""

    @property
    def pairwise(self) -> bool:
        """Whether costs come from pairs of jobs, and not from when each job ends."""
        return self.rule in PAIR_RULES

    @property
    def penalty(self) -> Penalty:
        """The cost of a delay. Its `power` is also the power of time in the costs of the other rules."""
        return DELAY_RULES.get(self.rule, DELAY_RULES["tardiness"])

    @functools.cached_property
    def unit(self) -> int:
        """The slots in one unit of size: the greatest common divisor of the durations."""
        return max(1, int(np.gcd.reduce(self.durations)))

    @functools.cached_property
    def sizes(self) -> Ints:
        """How long each job is to the rule."""
        return np.ones_like(self.durations) if self.rule in POSITION_RULES else self.durations // self.unit

    @functools.cached_property
    def horizon(self) -> int:
        """The size of all jobs together."""
        return int(self.sizes.sum())

    @functools.cached_property
    def voters(self) -> int:
        """The number of voters, with each ballot counted as often as it was cast."""
        return int(self.counts.sum())

    @functools.cached_property
    def tied(self) -> bool:
        """Whether any ballot ties two jobs. A tie lowers the sum of a ballot's ranks."""
        job_count = len(self.jobs)
        return bool(self.ranks.sum(dtype=np.int64) < len(self.counts) * job_count * (job_count - 1) // 2)

    @property
    def ceiling(self) -> int:
        """No schedule costs one voter more than this."""
        return int(len(self.jobs) * self.horizon**self.penalty.power)

    @property
    def exact_in_floats(self) -> bool:
        """Whether floats hold every aggregated cost exactly, but for the root that `lp` takes."""
        return self.ceiling * (self.voters if self.aggregate == "sum" else 1) < EXACT_FLOATS

    def amount(self, cost: float) -> float:
        """A cost in units of size as a result gives it."""
        for _ in range(0 if self.rule in POSITION_RULES else self.penalty.power):
            cost = self.clock.amount(cost * self.unit)
        return cost


CollectiveSearch = Search[Problem, Ints]


def number_type(largest: int, cells: int) -> type[Any]:
    """A type for `cells` whole numbers up to `largest` that cannot overflow, and is exact unless that is too slow."""
    if largest < 2**63:
        return np.int64
    return object if cells <= _MOST_PYTHON_INTEGERS else np.float64


def prepare(request: CollectiveRequest) -> Problem:
    """Check what the model cannot, and lay the request out in arrays."""
    job_count = len(request.jobs)
    enforce("max_cells", job_count**2, "pairs of jobs", ("jobs",))
    enforce("max_cells", job_count * len(request.voters), "cells of jobs by ballots", ("voters",))
    clock = Clock(request.clock, 60)
    jobs = Index("job", (job["id"] for job in request.jobs), ("jobs",))
    durations = _durations(request, clock)
    ranks, counts = read_ballots(request.voters, jobs)
    aggregate, exponent = _aggregate(request, clock.warnings)
    return Problem(
        clock=clock,
        jobs=jobs,
        names=[job.get("name") for job in request.jobs],
        durations=_summable(durations, "durations", "jobs"),
        ranks=ranks,
        counts=_summable(counts, "counts", "voters"),
        rule=request.rule,
        aggregate=aggregate,
        exponent=exponent,
    )


def _durations(request: CollectiveRequest, clock: Clock) -> list[int]:
    durations = [
        1 if (given := job.get("duration")) is None else clock.length(given, ("jobs", number, "duration"))
        for number, job in enumerate(request.jobs)
    ]
    missing = [job["id"] for job in request.jobs if job.get("duration") is None]
    if clock.calendar and missing:
        clock.warnings.append(f"a job with no duration takes {clock.describe(1)}: {listed(missing)}")
    return durations


def _summable(values: list[int], what: str, key: str) -> Ints:
    if (total := sum(values)) > _LARGEST_TOTAL:
        raise RequestError(f"the {what} add up to {total:,}, which is over the limit of 10^18", (key,))
    return np.array(values, np.int64)


def _aggregate(request: CollectiveRequest, warnings: list[str]) -> tuple[Aggregate, float]:
    """The aggregate and the exponent that are in effect."""
    aggregate = "sum" if request.rule in VOTING_RULES else request.aggregate
    if aggregate != request.aggregate:
        warnings.append(f"aggregate has no effect: {request.rule} builds an order by voting, and has no cost")
    if aggregate == "lp":
        if request.p is not None and request.p < 1:
            raise RequestError(f"the norm for lp is at least 1, not {show(request.p)}", ("p",))
        costs_have_one_sign = request.rule != "lateness"
        return "sum" if request.p == 1 and costs_have_one_sign else aggregate, request.p or 2.0
    if request.rule == "borda":
        return aggregate, request.p or 1.0
    if request.p is not None:
        warnings.append("p has no effect: it is for the aggregate lp and the rule borda")
    return aggregate, 1.0
