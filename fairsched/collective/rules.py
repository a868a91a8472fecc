"""The thirteen rules, in three families."""

from typing import Literal, NamedTuple

Rule = Literal[
    "tardiness",
    "late_jobs",
    "lateness",
    "earliness",
    "deviation",
    "squared_deviation",
    "kendall",
    "spearman",
    "pta_kemeny",
    "borda",
    "pta_copeland",
    "pta_minimax",
    "pta_ranked_pairs",
]
Aggregate = Literal["sum", "max", "lp"]


class Penalty(NamedTuple):
    """What one job costs one voter: (`late` * time late + `early` * time early) ** `power`, and 0 when on time."""

    late: int
    early: int
    power: int


DELAY_RULES = {
    "tardiness": Penalty(1, 0, 1),
    "late_jobs": Penalty(1, 0, 0),
    "lateness": Penalty(1, -1, 1),
    "earliness": Penalty(0, 1, 1),
    "deviation": Penalty(1, 1, 1),
    "squared_deviation": Penalty(1, 1, 2),
    "spearman": Penalty(1, 1, 1),
}
"""Rules that charge for when each job ends."""

PAIR_RULES = ("kendall", "pta_kemeny")
"""Rules that charge, for each pair of jobs run against a voter's order, the size of the job that went first."""

VOTING_RULES = ("borda", "pta_copeland", "pta_minimax", "pta_ranked_pairs")
"""Rules that build an order and minimise nothing. The report measures their schedules by tardiness."""

POSITION_RULES = ("kendall", "spearman")
"""Rules to which every job has size 1, whatever its duration."""
