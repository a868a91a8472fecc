"""The best schedule, with a proof, by the branch and bound of `branching`. Annealing gives it a schedule to beat,
and a request with few people goes to `program` first.

The problem is NP-hard (Li, Li, Li and Zhang, Theorem 1), and the time can grow exponentially with the events.
"""

import math

from fairsched.core.chain import Stage, Step, chain
from fairsched.core.kind import Method
from fairsched.events import program
from fairsched.events.branching import Tree, grow, plant, too_large
from fairsched.events.methods.local_search import cool
from fairsched.events.opening import begin
from fairsched.events.relaxation import relax
from fairsched.events.survey import EventSearch, spare_work

NAME = "exact"


def attempt(share_of_budget: float) -> Step:
    """Rounds that seek a proof within a share of the time limit, and give up at once if that is plainly too little."""

    def step(search: EventSearch, tree: Tree | None) -> Tree | None:
        most_work = share_of_budget * spare_work(search)
        tree = tree or plant(search, most_work)
        tree = tree and grow(search, tree, most_work)
        return tree if tree and tree.work < most_work else None

    return step


METHOD = Method(
    name=NAME,
    applies_to="about a dozen different events, or more that are alike, on up to a few thousand starts",
    guarantee="the best attendance",
    running_time="exponential in the number of events at worst",
    source="branch and bound, with bounds from submodularity",
    step=chain(
        *(Stage(NAME, step) for step in (begin, relax, attempt(0.002), cool)),
        program.stage(NAME, 0.1),
        Stage(NAME, attempt(math.inf)),
    ),
    refusal=too_large,
)
