import os
import signal

import pytest

from pickplan.service.local import LocalServer
from tests.service.site import Site, server_program

# A developer's own settings could point a test at a server in real use.
for name in [name for name in os.environ if name.startswith(("PICKPLAN_", "CELERY_"))]:
    if name != "PICKPLAN_CACHE_DIR":
        del os.environ[name]

# Without bytecode files, each process that a test starts would spend a second compiling the package.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# A shell ignores SIGINT in a background job, and the processes that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

_SERVER_FIXTURES = {"site", "any_site", "browser"}
_SERVER_FOLDERS = {"service", "web", "deploy"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        folder = item.path.relative_to(config.rootpath / "tests").parts[0]
        if folder in _SERVER_FOLDERS or _SERVER_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.servers)


@pytest.fixture(scope="session")
def warm_kernels():
    """Compiles once, before any test's clock starts. The processes that tests start then find the cache."""
    from pickplan.planner import warm_up

    warm_up()


@pytest.fixture
def site(tmp_path, warm_kernels):
    with LocalServer(tmp_path) as server, Site(server.start(), tmp_path) as site:
        yield site


@pytest.fixture(params=["embedded", "redis-server", "6.2"])
def any_site(request, tmp_path, warm_kernels):
    """For what differs between the servers."""
    with LocalServer(tmp_path, server_program(request.param)) as server, Site(server.start(), tmp_path) as site:
        yield site
