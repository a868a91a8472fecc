import pytest

from tests.dashboard.site import Site


@pytest.fixture(scope="module")
def open_site(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("site"), flower_url="http://127.0.0.1:5555") as site:
        yield site


@pytest.fixture
def site(open_site):
    """A site with no tokens, no runs and no worker."""
    open_site.redis.flushall()
    return open_site
