"""Another server becomes the primary. Running waves are answered there, and new ones too."""

import selectors
import signal
import socket
import socketserver
import threading
from contextlib import ExitStack, suppress

import pytest
from redis import Redis, RedisError

from pickplan.service.local import LocalProcess, LocalServer, free_port, wait_for
from pickplan.service.redis_url import read_url
from tests.service.site import Site, health, metrics, quick_wave, slow_wave, tool

SENTINEL_PASSWORD = "s3ntinel"


class Endpoint(socketserver.ThreadingTCPServer):
    """A managed Redis's address: new connections go to `target_port`, and open ones stay where they are."""

    daemon_threads = True

    def __init__(self, target_port):
        super().__init__(("127.0.0.1", 0), None)
        self.target_port = target_port

    def finish_request(self, client, _address):
        with (
            suppress(OSError),
            socket.create_connection(("127.0.0.1", self.target_port)) as server,
            selectors.DefaultSelector() as both,
        ):
            both.register(client, selectors.EVENT_READ, server)
            both.register(server, selectors.EVENT_READ, client)
            while data := (ready := both.select()[0][0]).fileobj.recv(65536):
                ready.data.sendall(data)


@pytest.fixture
def pair(tmp_path, warm_kernels):
    """The primary and its replica, each as a WMS sees it."""
    with ExitStack() as stack:
        sites = []
        for name in ("old", "new"):
            (tmp_path / name).mkdir()
            config = ["masterauth shared-secret", "repl-diskless-sync-delay 0"]
            server = LocalServer(tmp_path / name, tool("redis-server"), config, password="shared-secret")
            sites.append(stack.enter_context(Site(stack.enter_context(server).start(), tmp_path / name)))
        old, new = sites
        new.redis.replicaof("127.0.0.1", old.server.port)
        wait_for(lambda: new.redis.info("replication")["master_link_status"] == "up", what="the replica")
        yield old, new


def start_replicated_search(old):
    old.send(slow_wave("running", 4))
    old.wait_for_search("running")
    wait_for(lambda: old.redis.set("mark", 1) and old.redis.wait(1, 1000), what="the replica to catch up")


def assert_goes_on(new, worker, url):
    new.send(quick_wave("after"))
    assert sorted(new.outcomes()) == [("after", "planned"), ("running", "planned")]
    assert new.rerun("after", {"redis_url": url}).returncode == 0
    new.wait_for_revision("after", 2)
    wait_for(lambda: health(worker) == 200, what="health")
    assert metrics(worker)["requests_total:planned"] == 3


@pytest.mark.parametrize("slots", [1, 2])
def test_a_managed_redis_moves_its_address(pair, slots):
    old, new = pair
    with Endpoint(old.server.port) as endpoint:
        threading.Thread(target=endpoint.serve_forever, daemon=True).start()
        url = old.server.url.replace(f":{old.server.port}/", f":{endpoint.server_address[1]}/")
        worker = old.start_worker(f"--concurrency={slots}", redis_url=url, lease_s=30)
        start_replicated_search(old)

        new.redis.replicaof("NO", "ONE")
        old.redis.replicaof("127.0.0.1", new.server.port)
        endpoint.target_port = new.server.port

        assert_goes_on(new, worker, url)
        assert len(old.searches("running")) == 1
        endpoint.shutdown()


def start_sentinel(site):
    port = free_port()
    lines = [
        "bind 127.0.0.1",
        f"port {port}",
        f"requirepass {SENTINEL_PASSWORD}",
        f"sentinel monitor main 127.0.0.1 {site.server.port} 2",
        f"sentinel auth-pass main {site.server.password}",
        "sentinel down-after-milliseconds main 2000",
        "sentinel failover-timeout main 5000",
    ]
    (site.folder / f"{port}.conf").write_text("\n".join([*lines, ""]))
    command = [tool("redis-server"), f"{port}.conf", "--sentinel"]
    site.enter_context(LocalProcess(command, site.folder / f"{port}.log")).start()
    return port, Redis("127.0.0.1", port, password=SENTINEL_PASSWORD, protocol=2)


def knows_the_others(sentinel):
    with suppress(RedisError):
        state = sentinel.sentinel_master("main")
        return (state["num-other-sentinels"], state["num-slaves"]) == (2, 1)


def is_primary(site):
    with suppress(RedisError):  # A sentinel closes every connection as it promotes a server.
        return site.redis.info("replication")["role"] == "master"


@pytest.mark.parametrize("cause", ["ordered", signal.SIGKILL, signal.SIGSTOP])
def test_sentinels_promote_the_replica(pair, cause):
    old, new = pair
    sentinels = dict(start_sentinel(old) for _ in range(3))
    wait_for(lambda: all(map(knows_the_others, sentinels.values())), what="the sentinels to meet")
    hosts = ",".join(f"127.0.0.1:{port}" for port in sentinels)
    url = f"redis+sentinel://:{old.server.password}@{hosts}/main/0?sentinel_password={SENTINEL_PASSWORD}"
    worker = old.start_worker("--concurrency=2", redis_url=url, lease_s=30)
    start_replicated_search(old)

    if cause == "ordered":
        next(iter(sentinels.values())).sentinel_failover("main")
    else:
        old.server.signal_group(cause)
    wait_for(lambda: is_primary(new), what="the promotion")

    assert_goes_on(new, worker, url)
    refused = new.run("pickplan", "status", redis_url=url.replace("/main/", "/other/"))
    assert "no sentinel knows a working primary 'other'" in refused.stderr
    assert SENTINEL_PASSWORD not in worker.log() + refused.stderr


def test_a_sentinel_url_is_read():
    url = read_url("rediss+sentinel://me:p%40ss@a,[::1]:5000/my%20site/2?sentinel_password=x&ssl_ca_certs=ca.pem")
    assert url.sentinels.addresses == [("a", 26379), ("::1", 5000)]
    assert (url.sentinels.primary_name, url.sentinels.login) == ("my site", {"password": "x"})
    assert {"username": "me", "password": "p@ss", "db": 2, "ssl_ca_certs": "ca.pem"}.items() <= url.options.items()
    assert url.secrets == {"p@ss", "p%40ss", "x"}


def test_a_cluster_is_refused_by_name(tmp_path, warm_kernels):
    config = ["cluster-enabled yes", f"cluster-port {free_port()}"]
    with LocalServer(tmp_path, tool("redis-server"), config) as server, Site(server, tmp_path) as site:
        early = site.launch_worker()
        early.wait_for_event("waiting for Redis")
        server.start()
        assert early.process.wait(60) == 1
        assert "is a Redis Cluster" in early.log()

        other_database = {"redis_url": server.url.removesuffix("0") + "1"}
        for refused in [
            site.run("celery", "-A", "pickplan", "worker"),
            site.run("pickplan", "status", **other_database),
        ]:
            assert refused.returncode == 1
            assert "is a Redis Cluster" in refused.stderr
            assert "Traceback" not in refused.stderr
