"""How most methods begin, so that a run that is cut short still has a useful plan and a bound."""

from fairsched.core.chain import Stage, Step, chain
from fairsched.equitable.bounds import counting_bound
from fairsched.equitable.filling import topped_up
from fairsched.equitable.level import LevelSearch, is_open
from fairsched.equitable.promise import promising
from fairsched.equitable.relaxation import first_plan, relax


def begin(search: LevelSearch, _state: None) -> None:
    """One round that gives a bound and a greedy plan."""
    search.prove_bound(counting_bound(search.problem))
    plan = first_plan(search.problem, search.cached(relax))
    search.offer(topped_up(search, plan))


def from_greedy(*steps: Step) -> Step:
    """The step of a method that begins, and then takes each of `steps` while a higher level is in doubt."""
    return promising(chain(*(Stage(None, step, is_open) for step in (begin, *steps))))
