"""A roster at once, then local search with a bound, and a proof where the request is small enough for one."""

from fairsched.core.chain import Stage, chain
from fairsched.core.kind import Method
from fairsched.core.request import AUTO
from fairsched.roster.bounds import RosterSearch, best_rank, claim, counts_are_best
from fairsched.roster.cycles import even_out, first_cycle, improve, is_repair, is_uneven
from fairsched.roster.greedy import first_roster, try_every_roster
from fairsched.roster.methods.local_search import NAME
from fairsched.roster.narrowing import Scope, narrowing, with_best_counts
from fairsched.roster.problem import Problem
from fairsched.roster.proof import Proof, is_provable, prove
from fairsched.roster.repairs import needs_chains, repair
from fairsched.roster.score import Roster

_EXACT = "max_nash"
_QUICK_WORK = 0.2
_WORK_ON_COUNTS = 0.5
_MOST_CHOICES_FOR_QUICK_PROOF = 1_000
_MOST_CHOICES_FOR_PROOF_OF_COUNTS = 3_000
_MOST_CHOICES_FOR_PROOF = 10_000


def _has_best_counts(search: RosterSearch) -> bool:
    return counts_are_best(search.problem, best_rank(search))


def _is_small(search: RosterSearch) -> bool:
    return is_provable(search, _MOST_CHOICES_FOR_QUICK_PROOF)


def _is_worth_a_wait(search: RosterSearch) -> bool:
    """Someone is waiting for a repair, and the solver seldom settles one on a whole ward."""
    return _is_small(search) if is_repair(search) else is_provable(search, _MOST_CHOICES_FOR_PROOF)


def _quick_proof(search: RosterSearch, proof: Proof | None) -> Proof | None:
    return prove(search, proof or Proof(min(_QUICK_WORK, search.budget / 20)))


def _long_proof(search: RosterSearch, proof: Proof | None) -> Proof | None:
    return prove(search, proof or Proof(search.budget / 2))


_later_stages = chain(
    Stage(_EXACT, _quick_proof, lambda search: _is_small(search) and _has_best_counts(search)),
    Stage(NAME, improve),
    Stage(None, even_out, is_uneven),
    Stage(_EXACT, _long_proof, _is_worth_a_wait),
    Stage(None, even_out, lambda search: search.findings.method == _EXACT and is_uneven(search)),
)


def _after_first_cycle(search: RosterSearch, scope: Scope | None) -> Scope | None:
    """A try at proving that cover can rise no further, which leaves all the time to welfare and tightens its bound."""
    if scope is None:
        scope = Scope(False, None)
        if not _has_best_counts(search) and is_provable(search, _MOST_CHOICES_FOR_PROOF_OF_COUNTS):
            search.method = _EXACT
            return Scope(prove(search, Proof(min(_WORK_ON_COUNTS, search.budget / 20))) is not None, None)
    state = _later_stages(with_best_counts(search) if scope.narrow else search, scope.state)
    return state and Scope(scope.narrow, state)


_stages = chain(
    Stage(NAME, repair, needs_chains),
    Stage(NAME, first_cycle),
    Stage(None, _after_first_cycle, lambda search: not search.settled or is_uneven(search)),
)


@narrowing
def _after_first_roster(search: RosterSearch, position: object) -> object:
    """Enumeration, then the stages. False stands for the position before them."""
    if position is not None:
        return _stages(search, position or None)
    claim(search)
    search.method = _EXACT
    return None if (search.settled and not is_uneven(search)) or try_every_roster(search) else False


def step(search: RosterSearch, scope: Scope | None) -> Scope | None:
    """The first round makes a roster, and also settles a tiny request."""
    if scope is None:
        search.method = NAME
        first_roster(search, None)
    following: Scope | None = _after_first_roster(search, scope)
    return following


METHOD: Method[Problem, Roster] = Method(
    name=AUTO,
    applies_to="any request",
    guarantee="a bound always, and a proof on small requests",
    running_time="anytime",
    source="ours",
    step=step,
)
