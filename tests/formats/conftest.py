import functools

import pytest

import fairsched
from fairsched import examples


@pytest.fixture(scope="session")
def solved_example():
    """A kind's example and its result after a few rounds."""

    @functools.cache
    def solve(kind):
        request = examples.example(kind)
        return request, fairsched.solve({**request, "options": {"max_rounds": 3}})

    return solve
