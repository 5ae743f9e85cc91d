"""Made dump.rdb and pickplan-data.tar.gz. It runs only in a checkout of release 2 (da79c73):

python make_fixtures.py REDIS_SERVER OUTPUT_FOLDER

The dump's server was Redis 6.2, whose dumps every supported server opens. The retention was the longest, ten years.
Both hold answered waves, a re-run, a half-done wave with its checkpoint, and waves and re-runs that wait.
"""

import json
import os
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.http_front import LocalFront
from pickplan.samples import paper_wave
from pickplan.service.local import LocalServer, wait_for
from tests.service.site import FaultySeed, Site, backlog_wave, in_seconds, quick_wave
from tests.web.calls import client_of, send, upload

TEN_YEARS_S = 3650 * 86_400


def half_done_wave(request_id):
    """Its deadline has long passed when a test opens it, so only its checkpoint can make its plan good."""
    fields = {"request_id": request_id, "cart": {"orders": 12}, "deadline": in_seconds(90)}
    return paper_wave(240, lines_per_order=3) | fields


def make_dump(program, output):
    folder = Path(tempfile.mkdtemp())
    with LocalServer(folder, program) as server, Site(server.start(), folder) as site:
        worker = site.start_worker("--include", "tests.service.faulty_planner", retention_s=TEN_YEARS_S)
        site.send(quick_wave("answered", metadata={"dock": "Ü7"}))
        site.send(json.dumps(quick_wave("utf-16", seed=2)).encode("utf-16"))
        site.send(backlog_wave("re-run", "main", 20_000))
        site.send(quick_wave("rejected", cart={}))
        site.send(quick_wave("failed", solver={"iterations": 10, "seed": FaultySeed.KILLS}))
        site.plans()
        site.rerun("re-run", seed=7)
        site.wait_for_revision("re-run", 2)
        entry = site.send(half_done_wave("running"))
        wait_for(lambda: site.redis.hexists(f"pickplan:job:{entry}", "best"))
        worker.kill()
        site.send(quick_wave("waiting", seed=4))
        server.store.add_entry(rerun="utf-16", solver='{"seed": 8}')
        site.rerun("answered", seed=9)  # With no worker, it stays in Celery's list.
        site.redis.save()
        shutil.copy(folder / "dump.rdb", output / "dump.rdb")


def make_data_folder(output):
    folder = Path(tempfile.mkdtemp())
    data = folder / "pickplan-data"
    environment = os.environ | {"PICKPLAN_API_TOKEN": "", "PICKPLAN_RETENTION_S": str(TEN_YEARS_S)}
    with LocalFront(folder / "http.log", environment, ["--local"]) as front:
        front.start()
        front.token = (data / "token").read_text().strip()
        with client_of(front) as client:
            upload(client, client.get("/example").content, site="example", request_id="example", wait=110)
            send(client, quick_wave("re-run"), wait=110)
            client.post("/v1/waves/re-run/rerun", json={"seed": 7})
            client.get("/v1/waves/re-run", params={"wait": 110})
            for name in ("running", "running too"):  # One for each slot.
                send(client, half_done_wave(name))
            appended = data / "appendonlydir/appendonly.aof.1.incr.aof"
            wait_for(lambda: appended.read_bytes().count(b"\r\nbest\r\n") >= 3)
            send(client, quick_wave("waiting", seed=4))
        front.process.terminate()
        front.process.wait(60)
    with tarfile.open(output / "pickplan-data.tar.gz", "w:gz") as archive:
        archive.add(data, data.name, filter=without_logs_or_owner)


def without_logs_or_owner(member):
    return None if member.name.endswith(".log") else member.replace(uid=0, gid=0, uname="", gname="", deep=False)


make_dump(sys.argv[1], Path(sys.argv[2]))
make_data_folder(Path(sys.argv[2]))
