import httpx
import pytest

from benchmarks.http_front import LocalFront
from pickplan.service.local import LocalServer
from tests.service.site import Site
from tests.web.calls import client_of, write_sites


@pytest.fixture
def serve(site):
    """Starts a server in front of the test's own Redis. Gives its client, whose `front` is the process."""
    started = []

    def start(*arguments, **settings) -> httpx.Client:
        environment = site.server.client_environment(**settings)
        front = site.enter_context(LocalFront(site.folder / f"http-{len(started)}.log", environment, arguments))
        started.append(front.start())
        return site.enter_context(client_of(front))

    yield start
    for front in started:
        assert "Traceback" not in front.log(), front.log()


@pytest.fixture(scope="module")
def running(tmp_path_factory, warm_kernels):
    """One Redis, worker and server for the tests of a module, which each use ids of their own."""
    folder = tmp_path_factory.mktemp("running")
    with LocalServer(folder) as server, Site(server.start(), folder) as site:
        worker = site.launch_worker("--concurrency=2")
        arguments = ["--sites", str(write_sites(folder / "sites"))]
        site.front = site.enter_context(LocalFront(folder / "http.log", server.client_environment(), arguments)).start()
        worker.wait_for_event("consuming")
        yield site
        assert "Traceback" not in site.front.log(), site.front.log()


@pytest.fixture
def api(running):
    with client_of(running.front) as client:
        yield client
