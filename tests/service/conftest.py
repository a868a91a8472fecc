import pytest

from tests.service.cluster import Cluster


@pytest.fixture
def bare(tmp_path):
    """Redis alone."""
    with Cluster(tmp_path) as cluster:
        yield cluster
