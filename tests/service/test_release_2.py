"""What release 2 stored opens whole. release_2/make_fixtures.py shows what is in its dump and its data folder."""

import json
import os
import shutil
import tarfile
import zlib
from pathlib import Path

import pickplan
from benchmarks.http_front import LocalFront
from pickplan.service.local import LocalServer
from tests.service.site import TEN_YEARS_S, Site, metrics
from tests.web.calls import client_of

FIXTURES = Path(__file__).with_name("release_2")
STORED = {"answered": "planned", "utf-16": "planned", "re-run": "planned", "rejected": "rejected", "failed": "failed"}


def test_a_dump_of_release_2_opens_whole(tmp_path, warm_kernels):
    shutil.copy(FIXTURES / "dump.rdb", tmp_path)
    with LocalServer(tmp_path, config=["appendonly no"]) as server, Site(server.start(), tmp_path) as site:
        names = [*STORED, "running"]
        requests = {name: zlib.decompress(site.redis.hget(f"pickplan:request:{name}", "zlib")) for name in names}
        plans = {name: site.stored_plan(name) for name in STORED}
        published = site.redis.xrange("pickplan:plans")
        [job] = site.redis.keys("pickplan:job:*")
        checkpoint = json.loads(site.redis.hget(job, "best"))
        assert {name: plan["status"] for name, plan in plans.items()} == STORED
        state = json.loads(site.run("pickplan", "status", "--json").stdout)
        assert (state["failed"], len(state["recent"]), state["waiting"] + len(state["running"])) == (["failed"], 6, 3)

        worker = site.start_worker(retention_s=TEN_YEARS_S)
        for name, seed in [("utf-16", 8), ("answered", 9)]:  # One waited in the stream, and one in Celery's list.
            assert site.wait_for_revision(name, 2)["solver"]["seed"] == seed
        assert sorted(site.outcomes()[6:]) == [
            (name, "planned") for name in ("answered", "running", "utf-16", "waiting")
        ]
        assert site.redis.xrange("pickplan:plans", count=6) == published
        assert {name: server.store.stored_request(name) for name in names} == requests
        assert all(site.stored_plan(name) == plans[name] for name in ("re-run", "rejected", "failed"))
        assert site.stored_plan("answered")["metadata"] == {"dock": "Ü7"}

        wave = json.loads(requests["running"])
        reached, from_nothing = (
            pickplan.plan(request)["summary"]["distance_m"] for request in (wave | {"start_from": checkpoint}, wave)
        )
        assert site.stored_plan("running")["summary"]["distance_m"] <= 1.002 * reached < from_nothing

        site.send(requests["answered"])
        site.send(json.loads(requests["re-run"]) | {"metadata": {"other": "content"}})
        assert site.outcomes()[10:] == [("re-run", "rejected")]
        for name, revision in [("re-run", 3), ("failed", 2)]:
            site.queue_rerun(name, seed=1)
            assert site.wait_for_revision(name, revision)["status"] == "planned"
        totals = metrics(worker)
        assert (totals["requests_total:planned"], totals["duplicates_total"]) == (10, 1)
        assert totals["lost_requests_total"] == 0


def test_a_data_folder_of_release_2_opens_whole(tmp_path, warm_kernels):
    with tarfile.open(FIXTURES / "pickplan-data.tar.gz") as archive:
        archive.extractall(tmp_path, filter="data")
    token = (tmp_path / "pickplan-data/token").read_text().strip()
    environment = os.environ | {"PICKPLAN_API_TOKEN": "", "PICKPLAN_RETENTION_S": str(TEN_YEARS_S)}
    with LocalFront(tmp_path / "http.log", environment, ["--local"]) as front:
        front.start().token = token
        try:
            with client_of(front) as client:
                revisions = {"example": 1, "re-run": 2, "running": 1, "running too": 1, "waiting": 1}
                for name, revision in revisions.items():
                    plan = client.get(f"/v1/waves/{name}", params={"wait": 110}).json()
                    assert (plan["status"], plan["revision"]) == ("planned", revision)
                assert {line["request_id"] for line in client.get("/v1/waves").json()["waves"]} == set(revisions)
                assert client.get("/v1/waves/example/map").status_code == 200
                picks = client.get("/example").content
                assert client.post("/v1/waves", content=picks, params={"site": "example"}).status_code == 202
        finally:
            front.process.terminate()
            front.process.wait(60)
    assert '"resumed": true' in (tmp_path / "pickplan-data/worker.log").read_text()
