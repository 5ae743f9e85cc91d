import pytest

from pickplan.service.local import LocalServer
from tests.service.site import Site


@pytest.fixture
def idle_site(tmp_path):
    """For a test that starts no worker, and so needs no kernels."""
    with LocalServer(tmp_path) as server, Site(server.start(), tmp_path) as site:
        yield site
