"""For a level that is out of reach: few clients who cannot all have it, and the days on which they are in want.

This is a deletion filter. Clients are left out, in ever smaller groups and the best served first, wherever the level
is proven to be out of reach without them too.
"""

import numpy as np

from fairsched.core.arrays import Ints
from fairsched.core.chain import Step
from fairsched.core.errors import counted, listed
from fairsched.core.search import Search
from fairsched.core.state import plain
from fairsched.equitable import interval_model
from fairsched.equitable.bounds import counting_bound, price_bound, rounded_down
from fairsched.equitable.filling import topped_up
from fairsched.equitable.flow import augment, has_unit_jobs
from fairsched.equitable.level import LevelSearch, bound_of, level_of
from fairsched.equitable.problem import Problem
from fairsched.equitable.relaxation import first_plan, job_shares, relax

_JOBS_A_ROUND = 300_000
_JOBS_IN_ALL = 2_400_000
_LEAST_JOBS_A_TRIAL = 40_000
"""What a trial is charged however small it is."""
_MOST_JOBS_FOR_A_MODEL = 150
_MODEL_WORK = 0.02


@plain
class Bottleneck:
    """`clients` are at all times proven to be too many for the level."""

    clients: Ints
    days: Ints
    final: bool = False
    group: int = 0
    """How many clients the next trial leaves out; 0 before the first."""
    position: int = 0
    spent: int = 0
    shortage: str = ""
    """A sentence with figures, once the set is final."""


def whole_request(problem: Problem, wanted: int) -> Bottleneck:
    """All clients and days, unless one client alone explains it."""
    possible = problem.runnable.sum(axis=0)
    if possible.min() < wanted:
        client = possible.argmin()
        return Bottleneck(np.array([client]), np.flatnonzero(~problem.runnable[:, client]), final=True)
    return Bottleneck(np.arange(problem.clients), np.arange(problem.days))


def narrow(search: LevelSearch, wanted: int, bottleneck: Bottleneck) -> None:
    """One round of trials."""
    problem, round_ends = search.problem, bottleneck.spent + _JOBS_A_ROUND
    if bottleneck.group == 0:
        on_time = first_plan(problem, search.cached(relax)).on_time
        bottleneck.clients = np.lexsort((problem.mean_duration, -on_time))
        if (crowd := _smallest_crowd(problem, wanted)) is not None:
            bottleneck.clients = crowd
        bottleneck.group = max(1, len(bottleneck.clients) // 2)
    while bottleneck.spent < round_ends and not bottleneck.final:
        clients, position = bottleneck.clients, bottleneck.position
        others = np.delete(clients, slice(position, position + bottleneck.group))
        if len(others) > 1 and _out_of_reach(_search_of(search, others), wanted):
            bottleneck.clients = others
        else:
            bottleneck.position += bottleneck.group
        if bottleneck.position >= len(bottleneck.clients):
            bottleneck.position, bottleneck.group = 0, bottleneck.group // 2
        bottleneck.spent += max(len(others) * problem.days, _LEAST_JOBS_A_TRIAL)
        bottleneck.final = bottleneck.group == 0 or bottleneck.spent >= _JOBS_IN_ALL
    if bottleneck.final:
        bottleneck.days = _crowded_days(_search_of(search, bottleneck.clients))
        bottleneck.shortage = _shortage(problem.only(bottleneck.clients), wanted)


def describe(problem: Problem, wanted: int, bottleneck: Bottleneck) -> tuple[str, list[str]]:
    """A sentence, and the ids of the clients followed by those of the days."""
    clients = [problem.client_ids[client] for client in np.sort(bottleneck.clients)]
    days = [problem.day_ids[day] for day in bottleneck.days]
    on_days = f"on day{'s' * (len(days) != 1)} {listed(days)}"
    if wanted > problem.days:
        return f"Level {wanted} is out of reach, as the request has {counted(problem.days, 'day')}.", clients
    if len(clients) == 1:
        cause = f"{listed(clients)} has no job that can be on time {on_days}"
    else:
        cause = f"{listed(clients)} cannot all be on time on {counted(wanted, 'day')}, for want of room {on_days}"
    return f"Level {wanted} is out of reach: {cause}.{bottleneck.shortage}", [*clients, *days]


def _smallest_crowd(problem: Problem, wanted: int) -> Ints | None:
    """The fewest clients who have no day to spare and overfill the start of one day, shortest job first."""
    if problem.release.any():
        return None
    needed = problem.duration * (problem.runnable.sum(axis=0) == wanted)
    work, due = (np.take_along_axis(table, problem.by_deadline, axis=1) for table in (needed, problem.deadline))
    overfull = work.cumsum(axis=1, dtype=float) > due * (problem.machines[:, None] * (1 + 1e-8))
    if not overfull.any():
        return None
    sizes = np.where(overfull, (work > 0).cumsum(axis=1), problem.clients + 1)
    day, last = divmod(int(sizes.argmin()), problem.clients)
    crowd = problem.by_deadline[day, : last + 1][work[day, : last + 1] > 0]
    shortest_first: Ints = crowd[needed[day, crowd].argsort(kind="stable")]
    return shortest_first


def _shortage(problem: Problem, wanted: int) -> str:
    """By how much the clients ask for too much, where counting their time or their jobs shows it."""
    shortest = np.sort(np.where(problem.runnable, problem.duration, problem.duration.max()), axis=0)[:wanted]
    need = int(shortest.sum(dtype=object))
    opening = np.where(problem.runnable, problem.release, problem.closing[:, None]).min(axis=1)
    room = int(((problem.closing - opening).astype(object) * problem.machines).sum())
    if need > room and not has_unit_jobs(problem):
        need_text, room_text = (problem.clock.describe(grains * problem.grain) for grains in (need, room))
        return f" That takes at least {need_text} of work, and there is room for {room_text} at most."
    most = rounded_down(job_shares(relax(problem), np.ones(problem.clients)).sum())
    if most < wanted * problem.clients:
        return f" That takes {wanted * problem.clients:,} on-time jobs, and there is room for {most:,} at most."
    return ""


def _search_of(search: LevelSearch, clients: Ints) -> LevelSearch:
    """A search of its own for these clients alone, which ends when the run does."""
    part: LevelSearch = Search(search.kind, search.problem.only(clients), search.options)
    part.now, part.deadline, part.host, part.rng = search.now, search.deadline, search.host, search.rng
    return part


def _out_of_reach(part: LevelSearch, wanted: int) -> bool:
    def undecided() -> bool:
        part.check_interrupt()
        return level_of(part) < wanted <= bound_of(part)

    problem = part.problem
    part.prove_bound(counting_bound(problem))
    if undecided():
        part.offer(first_plan(problem, part.cached(relax)))
    step: Step = augment if has_unit_jobs(problem) and not len(problem.arcs) else price_bound
    state = None
    while undecided() and (state := step(part, state)) is not None:
        pass
    if undecided() and problem.jobs <= _MOST_JOBS_FOR_A_MODEL and interval_model.fits(problem):
        interval_model.improve(part, _MODEL_WORK, least_level=wanted)
    return bound_of(part) < wanted


def _crowded_days(part: LevelSearch) -> Ints:
    plan = topped_up(part, first_plan(part.problem, part.cached(relax)))
    return np.flatnonzero((part.problem.runnable & ~plan.runs).any(axis=1))
