"""Unit jobs, with releases and several machines, as a maximum flow (see `flow`).

It is exact, and above the level it serves the next worst off as well as can be, and so on. A phase of searches takes
nearly linear time in the jobs, and there is seldom more than a few to a level. Source: Heeger et al., Theorem 2.
"""

from fairsched.core.kind import Method
from fairsched.equitable import shapes
from fairsched.equitable.flow import augment
from fairsched.equitable.promise import promising

METHOD = Method(
    name="matching",
    applies_to="jobs of one length, with releases and several machines but no precedences",
    guarantee="exact",
    running_time="O(jobs² log jobs) at worst, and about linear in practice",
    source="Heeger et al., Theorem 2",
    step=promising(augment),
    refusal=lambda problem: shapes.unequal_jobs(problem) or shapes.precedences(problem),
)
