"""What every method shares: turning levels and bounds into a verdict, with or without `k`.

Methods raise the level and lower the bound. Where `k` is asked for they do so out of sight, on findings of their own,
because a plan below `k` is no answer. It only tells what level can be had instead.
"""

import copy
from dataclasses import replace
from typing import Any

from fairsched.core.chain import Step
from fairsched.core.search import Findings
from fairsched.core.state import plain
from fairsched.equitable.bottleneck import Bottleneck, describe, narrow, whole_request
from fairsched.equitable.level import LevelSearch, bound_of, level_of


@plain
class Pursuit:
    """A method on its way to `k`."""

    findings: Findings
    state: Any = None
    ended: bool = False
    bottleneck: Bottleneck | None = None
    """Present once `k` is proven to be out of reach."""


def promising(step: Step) -> Step:
    """The step of a method, from one that only offers plans and proves bounds."""

    def run(search: LevelSearch, state: Any) -> Any:
        if (wanted := search.problem.request.k) is not None:
            return _pursue(step, search, wanted, state or _set_out(search))
        try:
            return step(search, state)
        finally:
            _settle(search)

    return run


def _set_out(search: LevelSearch) -> Pursuit:
    """A method that starts again after an upgrade goes on from the plan that has reached `k`, if there is one."""
    return Pursuit(Findings(search.method) if search.best is None else replace(search.findings))


def _settle(search: LevelSearch) -> None:
    if level_of(search) == search.findings.bound:
        search.prove_optimal()


def _pursue(step: Step, search: LevelSearch, wanted: int, pursuit: Pursuit) -> Pursuit | None:
    hidden = copy.copy(search)
    hidden.findings = pursuit.findings
    try:
        if pursuit.bottleneck and not pursuit.bottleneck.final:
            narrow(search, wanted, pursuit.bottleneck)
        else:
            pursuit.state = step(hidden, pursuit.state)
            pursuit.ended = pursuit.state is None
    finally:
        _settle(hidden)
        if bound_of(hidden) < wanted and pursuit.bottleneck is None:
            pursuit.bottleneck = whole_request(search.problem, wanted)
        search.findings = _shown(hidden, wanted, pursuit.bottleneck)
    return None if pursuit.ended and (pursuit.bottleneck is None or pursuit.bottleneck.final) else pursuit


def _shown(hidden: LevelSearch, wanted: int, bottleneck: Bottleneck | None) -> Findings:
    level, bound, found = max(level_of(hidden), 0), bound_of(hidden), hidden.findings
    if level_of(hidden) >= wanted:
        return replace(found)
    if bottleneck is None:
        warning = f"level {wanted} was neither reached nor ruled out; the best found was level {level}"
        return Findings(found.method, bound=found.bound, warnings=(warning,))
    cause, ids = describe(hidden.problem, wanted, bottleneck)
    within_reach = f"Level {level} can be had, and none above {bound}."
    if level == bound:
        within_reach = f"The best that can be had is level {level}."
    return Findings(found.method, bound=bound, conflict=(f"{cause} {within_reach}", ids))
