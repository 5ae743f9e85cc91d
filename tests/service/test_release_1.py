"""What release 1 stored in Redis opens whole. release_1/make_dump.py shows what is in the dump."""

import json
import shutil
from pathlib import Path

from pickplan.service.local import LocalServer
from pickplan.service.queue.rerun import queue_rerun
from tests.service.site import TEN_YEARS_S, Site, metrics

STORED = {"answered": "planned", "utf-16": "planned", "re-run": "planned", "rejected": "rejected", "failed": "failed"}


def test_a_dump_of_release_1_opens_whole(tmp_path, warm_kernels):
    shutil.copy(Path(__file__).with_name("release_1") / "dump.rdb", tmp_path)
    with LocalServer(tmp_path, config=["appendonly no"]) as server, Site(server.start(), tmp_path) as site:
        store = server.store
        requests = {name: site.redis.hget(f"pickplan:request:{name}", "body") for name in [*STORED, "running"]}
        plans = {name: site.stored_plan(name) for name in STORED}
        published = site.redis.xrange("pickplan:plans")
        assert {name: plan["status"] for name, plan in plans.items()} == STORED
        state = json.loads(site.run("pickplan", "status", "--json").stdout)
        assert (state["failed"], len(state["recent"]), state["waiting"] + len(state["running"])) == (["failed"], 6, 3)
        shown = json.loads(site.run("pickplan", "show", "answered").stdout)
        assert (shown["batches"], shown["metadata"]) == (plans["answered"]["batches"], {"dock": "Ü7"})

        worker = site.start_worker(retention_s=TEN_YEARS_S)
        assert sorted(site.outcomes()[6:]) == [("running", "planned"), ("utf-16", "planned"), ("waiting", "planned")]
        assert site.redis.xrange("pickplan:plans", count=6) == published
        assert {name: store.stored_request(name) for name in requests} == requests
        assert all(site.stored_plan(name) == plans[name] for name in STORED if name != "utf-16")
        assert (site.stored_plan("utf-16")["revision"], site.stored_plan("utf-16")["solver"]["seed"]) == (2, 8)

        site.send(requests["answered"])
        site.send(json.loads(requests["re-run"]) | {"metadata": {"other": "content"}})
        assert site.outcomes()[9:] == [("re-run", "rejected")]
        for name, revision in [("re-run", 3), ("failed", 2)]:
            queue_rerun(store, name, {"seed": 1})
            assert site.wait_for_revision(name, revision)["status"] == "planned"
        totals = metrics(worker)
        assert (totals["requests_total:planned"], totals["duplicates_total"], totals["lost_requests_total"]) == (
            9,
            1,
            0,
        )
