"""Made dump.rdb. It runs only in a checkout of release 1 (5438edf): python make_dump.py REDIS_SERVER dump.rdb

The server was Redis 6.2, whose dumps every supported server opens. The retention was the longest, ten years.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from pickplan.service.local import LocalServer
from tests.service.site import FaultySeed, Site, quick_wave, slow_wave

folder = Path(tempfile.mkdtemp())
with LocalServer(folder, sys.argv[1]) as server, Site(server.start(), folder) as site:
    worker = site.start_worker("--include", "tests.service.faulty_planner", retention_s=3650 * 86_400)
    site.send(quick_wave("answered", metadata={"dock": "Ü7"}))
    site.send(json.dumps(quick_wave("utf-16", seed=2)).encode("utf-16"))
    site.send(quick_wave("re-run", seed=3))
    site.send(quick_wave("rejected", cart={}))
    site.send(quick_wave("failed", solver={"iterations": 10, "seed": FaultySeed.KILLS}))
    site.plans()
    site.rerun("re-run", seed=7)
    site.wait_for_revision("re-run", 2)
    site.send(slow_wave("running", 2))
    site.wait_for_search("running")
    worker.kill()
    site.send(quick_wave("waiting", seed=4))
    server.store.add_entry(rerun="utf-16", solver='{"seed": 8}')
    site.redis.save()
    shutil.copy(folder / "dump.rdb", sys.argv[2])
    print(server.store.overview(), sorted(site.redis.keys()))
