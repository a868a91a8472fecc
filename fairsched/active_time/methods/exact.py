"""A proof of the least active time, by integer programs over runs of equivalent slots."""

import functools

from fairsched.active_time import narrowing, sliding, start
from fairsched.core.chain import Stage, chain
from fairsched.core.kind import Method

METHOD = Method(
    name="exact",
    applies_to="any request",
    guarantee="the least active time, if it ends within the time limit",
    running_time="exponential at worst",
    source="ours",
    step=chain(
        *start.stages("exact"),
        Stage("exact", functools.partial(narrowing.step, patient=True)),
        Stage("exact", sliding.step, sliding.can_slide),
    ),
)
