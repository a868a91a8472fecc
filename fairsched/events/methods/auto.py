"""Greedy rounds."""

from fairsched.core.chain import Stage, chain
from fairsched.core.kind import Method
from fairsched.events.methods import greedy

METHOD = Method(
    name="auto",
    applies_to="any request",
    guarantee="always a bound",
    running_time="up to the time limit",
    source="the methods below",
    step=chain(Stage("greedy", greedy.step)),
)
