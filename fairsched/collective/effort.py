"""Work, counted in simple operations. Rounds are sized by it, and never by time, so that runs repeat exactly."""

from fairsched.collective.problem import CollectiveSearch

ROUND = 10**8
"""The work of a usual round."""

_WORK_IN_A_SECOND = 10**9


def allowance(search: CollectiveSearch, share: float) -> int:
    """Roughly the work that fits into a share of the time limit."""
    return int(share * search.budget * _WORK_IN_A_SECOND)
