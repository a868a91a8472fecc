from fairsched.core.kind import Method
from fairsched.equitable.methods import local_search

METHOD = Method(
    name="auto",
    applies_to="any request",
    guarantee="a bound",
    running_time="linear",
    source="ours",
    step=local_search.METHOD.step,
)
