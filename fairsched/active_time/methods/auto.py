"""The best method for each independent stretch."""

from fairsched.active_time.methods import greedy
from fairsched.core.chain import Stage, chain
from fairsched.core.kind import Method

METHOD = Method(
    name="auto",
    applies_to="any request",
    guarantee=greedy.GUARANTEE,
    running_time="within the time limit",
    source="this project",
    step=chain(Stage("greedy", greedy.step)),
)
