"""A roster at once, then local search with a bound, and a proof where the request is small enough for one."""

from fairsched.core.chain import Stage, chain
from fairsched.core.kind import Method
from fairsched.core.request import AUTO
from fairsched.roster.bounds import RosterSearch
from fairsched.roster.greedy import first_roster, try_every_roster
from fairsched.roster.methods.local_search import NAME, even_out, first_cycle, improve, is_uneven
from fairsched.roster.problem import Problem
from fairsched.roster.proof import Proof, is_provable, prove
from fairsched.roster.score import Roster

_QUICK_WORK = 0.2
_MOST_CHOICES_FOR_QUICK_PROOF = 1_000
_MOST_CHOICES_FOR_PROOF = 10_000


def _quick_proof(search: RosterSearch, proof: Proof | None) -> Proof | None:
    return prove(search, proof or Proof(min(_QUICK_WORK, search.budget / 20)))


def _long_proof(search: RosterSearch, proof: Proof | None) -> Proof | None:
    return prove(search, proof or Proof(search.budget / 2))


_after_first_roster = chain(
    Stage(NAME, first_cycle),
    Stage("max_nash", _quick_proof, lambda search: is_provable(search, _MOST_CHOICES_FOR_QUICK_PROOF)),
    Stage(NAME, improve),
    Stage(None, even_out, is_uneven),
    Stage("max_nash", _long_proof, lambda search: is_provable(search, _MOST_CHOICES_FOR_PROOF)),
    Stage(None, even_out, lambda search: search.findings.method == "max_nash" and is_uneven(search)),
)


def step(search: RosterSearch, state: object) -> object:
    """The first round makes a roster and settles a tiny request. The others are a chain."""
    if state is not None:
        return _after_first_roster(search, state or None)
    search.method = NAME
    first_roster(search, None)
    if search.settled and not is_uneven(search):
        return None
    search.method = "max_nash"
    return None if try_every_roster(search) else False


METHOD: Method[Problem, Roster] = Method(
    name=AUTO,
    applies_to="any request",
    guarantee="a bound always, and a proof on small requests",
    running_time="anytime",
    source="ours",
    step=step,
)
