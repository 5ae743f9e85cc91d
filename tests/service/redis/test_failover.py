"""Another server becomes the primary. Running waves are answered there, and new ones too."""

import json
import selectors
import signal
import socket
import socketserver
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pytest
from redis import Redis, RedisError

from pickplan.service.local import LocalProcess, LocalServer, free_port, wait_for
from pickplan.service.queue.waves import Waves
from pickplan.service.redis import failover
from pickplan.service.redis.store import Store
from pickplan.service.redis_url import read_url
from pickplan.service.settings import Settings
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
    old.send(slow_wave("running", 600))
    old.wait_for_search("running")
    wait_for(lambda: old.redis.set("mark", 1) and old.redis.wait(1, 1000), what="the replica to catch up")


def assert_goes_on(new, worker, url):
    new.send(quick_wave("after"))
    new.finish("running")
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
    return site.enter_context(LocalProcess(command, site.folder / f"{port}.log")).start(), port


def sentinel_url(site, ports):
    hosts = ",".join(f"127.0.0.1:{port}" for port in ports)
    return f"redis+sentinel://:{site.server.password}@{hosts}/main/0?sentinel_password={SENTINEL_PASSWORD}"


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
    ports = [start_sentinel(old)[1] for _ in range(3)]
    sentinels = [Redis("127.0.0.1", port, password=SENTINEL_PASSWORD, protocol=2) for port in ports]
    url = sentinel_url(old, ports)
    worker = old.start_worker("--concurrency=2", redis_url=url, lease_s=30)
    wait_for(lambda: all(map(knows_the_others, sentinels)), what="the sentinels to meet")
    start_replicated_search(old)

    if cause == "ordered":
        sentinels[0].sentinel_failover("main")
    else:
        old.server.signal_group(cause)
    wait_for(lambda: is_primary(new), what="the promotion")

    assert_goes_on(new, worker, url)
    refused = new.run("pickplan", "status", redis_url=url.replace("/main/", "/other/"))
    assert "no sentinel knows a working primary 'other'" in refused.stderr
    assert SENTINEL_PASSWORD not in worker.log() + refused.stderr


def test_frozen_sentinels_hold_up_no_wave(site, monkeypatch):
    sentinels = dict(start_sentinel(site) for _ in range(3))
    url = sentinel_url(site, sentinels.values())
    worker = site.start_worker(redis_url=url)
    # With this patience, a command that waited for a frozen sentinel would outlast the test.
    monkeypatch.setattr(failover, "_SENTINEL_TIMEOUT_S", 600)
    store = Store(Settings(redis_url=url))
    store.redis.ping()
    for sentinel in sentinels:
        sentinel.signal_group(signal.SIGSTOP)

    def send_for_some_seconds():
        for number in range(5):
            store.add_entry(body=json.dumps(quick_wave(number)))
            time.sleep(0.5)

    threading.Thread(target=send_for_some_seconds, daemon=True).start()
    worker.wait_for_event("published", count=5, timeout_s=60)
    assert health(worker) == 200


def test_submit_sends_a_request_again_that_a_failover_lost(site):
    (site.folder / "wave.json").write_text(json.dumps(quick_wave("a")))
    with ThreadPoolExecutor() as pool:
        submitted = pool.submit(site.run, "pickplan", "submit", "wave.json", "--timeout", 100)
        [(entry, _)] = wait_for(lambda: site.redis.xrange("pickplan:requests"))
        waves = Waves(site.server.store)
        assert waves.gone([entry.decode()]) == set()
        site.redis.flushdb()
        assert waves.gone([entry.decode()]) == {entry.decode()}
        site.start_worker()
        assert (submitted.result().returncode, "sent again" in submitted.result().stderr) == (0, True)
    assert site.outcomes() == [("a", "planned")]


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
