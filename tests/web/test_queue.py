"""Waves that no worker has reached, several servers, and faults."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from pickplan.samples import PAPER_LAYOUT
from pickplan.service.local import LocalServer, wait_for
from tests.service.site import quick_wave
from tests.web.calls import first_error, metric, send


def test_servers_agree_on_waves_that_still_wait(site, serve):
    one, other = serve(), serve()
    assert send(one, quick_wave("by-http")).status_code == 202
    site.send(json.dumps(quick_wave("by-redis", metadata={"request_id": "not-this"}), sort_keys=True))
    site.send(quick_wave("large", metadata={"padding": "x" * 2_000_000}))
    for name in ("by-http", "by-redis", "large"):
        assert other.get(f"/v1/waves/{name}").json() == {"request_id": name, "status": "waiting", "revision": None}
    assert other.get("/v1/waves/by-http/map").status_code == 202
    assert other.post("/v1/waves/by-http/rerun").status_code == 409
    assert [send(other, quick_wave(name, seed=2)).status_code for name in ("by-http", "by-redis")] == [409, 409]
    assert send(other, quick_wave("by-http")).status_code == 202
    assert site.server.store.overview().length == 3
    listed = one.get("/v1/waves").json()
    assert (listed["workers"], [line["request_id"] for line in listed["waves"]]) == (
        0,
        ["by-http", "by-redis", "large"],
    )


def test_of_rivals_for_one_id_the_accepted_one_is_planned(site, serve):
    clients = [serve(), serve()]
    with ThreadPoolExecutor(12) as pool:
        waves = [quick_wave("rivals", metadata={"number": number}) for number in range(12)]
        statuses = [reply.status_code for reply in pool.map(send, clients * 6, waves)]
    assert sorted(statuses) == [202] + [409] * 11
    site.start_worker()
    assert clients[0].get("/v1/waves/rivals?wait=60").json()["metadata"] == {"number": statuses.index(202)}


def test_a_deleted_entry_is_not_taken_for_a_waiting_wave(site, serve):
    client = serve()
    for name in ("deleted", "kept"):
        send(client, quick_wave(name))
    site.redis.xtrim("pickplan:requests", 1, approximate=False)
    assert client.get("/v1/waves/deleted").status_code == 404
    assert send(client, quick_wave("deleted")).status_code == 202
    assert site.server.store.overview().length == 2


def test_a_caller_whose_wave_is_lost_hears_so_long_before_its_wait_is_over(site, serve):
    client = serve()
    with ThreadPoolExecutor(2) as pool:
        sender = pool.submit(send, client, quick_wave("lost"), wait=3000)
        wait_for(lambda: metric(client, "waiting_calls"))
        reader = pool.submit(client.get, "/v1/waves/lost?wait=3000")
        wait_for(lambda: metric(client, "waiting_calls") == 2)
        site.redis.flushall()  # as on a new primary that never got the entry
        assert first_error(sender.result(60)) == (503, "Redis no longer has the request: send it again")
        assert reader.result(60).status_code == 404


def test_a_killed_server_loses_no_wave_and_a_stopped_one_lets_its_callers_go(site, serve):
    killed, stopped, last = serve(), serve(), serve()
    with ThreadPoolExecutor(2) as pool:
        calls = [
            pool.submit(send, client, quick_wave(name), wait=100) for client, name in [(killed, "a"), (stopped, "b")]
        ]
        wait_for(lambda: metric(killed, "waiting_calls") and metric(stopped, "waiting_calls"))
        killed.front.kill()
        stopped.front.process.terminate()
        assert isinstance(calls[0].exception(60), httpx.TransportError)
        assert calls[1].result(60).status_code == 202
    assert stopped.front.process.wait(60) == 0
    worker = site.start_worker()
    assert [send(last, quick_wave(name), wait=60).status_code for name in "ab"] == [200, 200]
    assert sorted(site.outcomes()) == [("a", "planned"), ("b", "planned")]

    worker.kill()
    assert [last.post("/v1/waves/a/rerun", json={"seed": 3}).status_code for _ in range(2)] == [202, 202]
    assert site.server.store.overview().length == 1


def test_waiting_calls_are_limited_and_one_that_hangs_up_frees_its_place(serve):
    client = serve("--max-waiting", "2")
    with ThreadPoolExecutor(2) as pool:
        calls = [pool.submit(client.post, "/v1/waves?wait=1000", json=quick_wave(name), timeout=4) for name in "ab"]
        wait_for(lambda: metric(client, "waiting_calls") == 2)
        assert send(client, quick_wave("c"), wait=1000).json()["status"] == "waiting"
        for call in calls:
            with pytest.raises(httpx.ReadTimeout):
                call.result()
    wait_for(lambda: metric(client, "waiting_calls") == 0)


def test_redis_full_frozen_or_away_is_503_until_it_is_back(site, serve):
    client = serve()
    assert send(client, quick_wave("before")).status_code == 202

    def refusal():
        reply = send(client, quick_wave("during"))
        assert (reply.status_code, reply.headers["Retry-After"]) == (503, "2")
        return first_error(reply)[1]

    site.redis.config_set("maxmemory", 1)
    assert "Redis is full" in refusal()
    assert "Redis is full" in client.get("/health").text
    assert [client.get(path).status_code for path in ("/v1/waves", "/v1/waves/before")] == [200, 202]
    site.server.signal_group(signal.SIGSTOP)
    assert "cannot be used" in refusal()
    site.server.kill()
    assert "cannot be used" in refusal()
    assert [client.get(path).status_code for path in ("/health", "/v1/waves/before", "/metrics")] == [503, 503, 200]
    site.server.start()
    assert [send(client, quick_wave("during")).status_code, client.get("/health").status_code] == [202, 200]
    assert site.server.password not in client.front.log()


def test_a_server_in_front_of_a_replica_is_not_healthy(site, serve, tmp_path):
    client = serve()
    assert client.get("/health").status_code == 200
    (tmp_path / "primary").mkdir()
    with LocalServer(tmp_path / "primary") as primary:
        site.redis.replicaof("127.0.0.1", primary.start().port)
        assert client.get("/health").status_code == 503


def test_a_named_layout_is_checked_and_drawn_only_with_the_layouts_folder(site, serve):
    (site.folder / "main.json").write_text(json.dumps(PAPER_LAYOUT))
    site.launch_worker(layouts_dir=site.folder)
    without, with_folder = serve(), serve(layouts_dir=site.folder)
    assert "did you mean 'main'" in first_error(send(with_folder, quick_wave("named", layout="mian")))[1]
    assert send(without, quick_wave("named", layout="main"), wait=100).status_code == 200
    assert "PICKPLAN_LAYOUTS_DIR" in first_error(without.get("/v1/waves/named/map"))[1]
    assert without.get("/v1/waves/named/plan.csv").status_code == 200
    assert with_folder.get("/v1/waves/named/map").status_code == 200
