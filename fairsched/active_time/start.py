"""A good schedule before any program is solved: the cover widened, and greedy from either end."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fairsched.active_time.conflict import refute_overload
from fairsched.active_time.cover import least_cover
from fairsched.active_time.flow import Closing, latest_flow
from fairsched.active_time.layout import gathered, lay_out
from fairsched.active_time.methods.greedy import GUARANTEE
from fairsched.active_time.opening import settle_by_cover
from fairsched.active_time.problem import ActiveSearch, best_schedule, prove_least
from fairsched.active_time.timeline import Pieces
from fairsched.active_time.widening import widened
from fairsched.core.chain import Stage
from fairsched.core.state import plain

_ROUNDS_IN_A_SECOND = 0.3


@plain
class Pass:
    """A pass of closing, and the rounds that it has had."""

    closing: Closing
    rounds: int = 0


def stages(name: str) -> list[Stage]:
    """Their schedules are credited to the method `name`."""
    return [Stage(name, step) for step in (_from_the_cover, _greedy(backwards=False), _greedy(backwards=True), _trim)]


def _from_the_cover(search: ActiveSearch, _state: None) -> None:
    if settle_by_cover(search, GUARANTEE):
        return
    workload = search.problem.workload
    cover = least_cover(workload)
    schedule = widened(workload, cover, search.check_interrupt)
    if schedule is None:
        refute_overload(search)
        return
    proven = schedule.active.total <= 2 * cover.total
    search.conclude(gathered(workload, schedule), GUARANTEE if proven else None, lasting=True)
    prove_least(search, cover.total)


def _greedy(*, backwards: bool) -> Callable[[ActiveSearch, Any], Pass | None]:
    def step(search: ActiveSearch, state: Pass | None) -> Pass | None:
        """It is slow where windows are wide and crowded, and is then given up, unless its guarantee is needed."""
        workload = search.problem.workload.mirrored() if backwards else search.problem.workload
        if state is None:
            flow = latest_flow(workload, search.check_interrupt)
            state = Pass(Closing(flow, np.zeros_like(flow.open)))
            search.check_interrupt()
        closing, rounds = state.closing.advanced(workload), state.rounds + 1
        search.check_interrupt()
        if closing.done:
            pieces = closing.flow.pieces()
            _keep_better_stretches(search, pieces.mirrored() if backwards else pieces)
            search.conclude(best_schedule(search), GUARANTEE, lasting=True)
            return None
        return (
            Pass(closing, rounds) if _on_course(search, closing, rounds) or search.findings.guarantee is None else None
        )

    return step


def _trim(search: ActiveSearch, state: Pass | None) -> Pass | None:
    """Close each slot of the best schedule that is still spare."""
    workload = search.problem.workload
    state = state or Pass(Closing.of(workload, best_schedule(search)))
    search.check_interrupt()
    closing, rounds = state.closing.advanced(workload), state.rounds + 1
    search.check_interrupt()
    if not closing.done and _on_course(search, closing, rounds):
        return Pass(closing, rounds)
    _keep_better_stretches(search, closing.schedule(workload, search.check_interrupt))
    return None


def _on_course(search: ActiveSearch, closing: Closing, rounds: int) -> bool:
    """Whether a pass will end within its share of the budget, at its pace so far."""
    return rounds * len(closing.least) <= (1 + _ROUNDS_IN_A_SECOND * search.budget) * closing.position


def _keep_better_stretches(search: ActiveSearch, new: Pieces) -> None:
    workload, old = search.problem.workload, best_schedule(search)
    better = (new.active.inside(workload.stretches) < old.active.inside(workload.stretches))[workload.stretch_of]
    if better.any():
        mixed = Pieces.merged(old.select(~better[old.jobs]), new.select(better[new.jobs]))
        search.offer(lay_out(workload, mixed, search.check_interrupt))
        prove_least(search)
