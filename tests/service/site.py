"""A server and its workers, seen as a WMS and an operator see them."""

import json
import os
import shutil
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families
from redis import RedisError

from pickplan.samples import paper_wave
from pickplan.service.local import LocalWorker, wait_for
from pickplan.service.queue.stopping import finish
from pickplan.service.queue.waves import Waves

LEASE_S = 20  # A busy machine cannot outlast it. A test that waits for a lease to end sets SHORT_LEASE_S.
SHORT_LEASE_S = 2
TEN_YEARS_S = 3650 * 86_400  # The longest retention, which the saved dumps need.
_ROOT = Path(__file__).parents[2]
DEPLOY = _ROOT / "deploy"
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class FaultySeed(IntEnum):
    """See faulty_planner.py."""

    KILLS = 661
    KILLS_THE_SEARCH = 662
    FAILS_THE_SEARCH = 663


def tool(name):
    """Skips the test where a program is neither in this environment nor on the PATH."""
    found = shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name)
    return found or pytest.skip(f"{name} is not installed")


def server_program(name):
    """None is the embedded server. .ci/run installs the oldest supported one into the environment."""
    if name == "6.2":
        program = Path(sys.prefix, "redis-6.2/redislite/bin/redis-server")
        return str(program) if program.exists() else pytest.skip("Redis 6.2 is not installed")
    return None if name == "embedded" else tool(name)


def quick_wave(request_id, seed=1, **fields):
    return paper_wave(12, seed) | {"request_id": request_id, "solver": {"algorithm": "clarke-wright"}} | fields


def slow_wave(request_id, seconds, **fields):
    """Searches for the whole of its time: the paper's GA never stops by itself."""
    return (
        quick_wave(request_id, solver={"algorithm": "paper-ga", "iterations": 10**9, "time_limit_s": seconds}) | fields
    )


def backlog_wave(request_id, zone, due_in_s, release_s=1):
    pickers = {"count": 1, "start": in_seconds(0), "release_s": release_s}
    wave = quick_wave(request_id, metadata={"zone": zone}, pickers=pickers)
    due = in_seconds(due_in_s)
    return wave | {"orders": [order | {"due": due} for order in wave["orders"]]}


def in_seconds(seconds):
    return (datetime.now(UTC) + timedelta(seconds=seconds)).isoformat()


def http_get(port, path):
    try:
        with _DIRECT.open(f"http://127.0.0.1:{port}{path}", timeout=30) as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as reply:
        with reply:
            return reply.code, reply.read().decode()


def port_of(worker):
    return worker.wait_for_event("serving /metrics")["port"]


def health(worker):
    return http_get(port_of(worker), "/health")[0]


def health_text(worker):
    """The problem, or nothing if there is none."""
    status, text = http_get(port_of(worker), "/health")
    return text if status == 503 else ""


def metrics(worker):
    """By name without pickplan_, and then any label's value: requests_total:planned."""
    families = text_string_to_metric_families(http_get(port_of(worker), "/metrics")[1])
    return {
        ":".join([sample.name.removeprefix("pickplan_"), *sample.labels.values()]): sample.value
        for family in families
        for sample in family.samples
    }


def processes():
    """Rows of id, parent and group, of the living."""
    listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid=,pgid=,stat="], capture_output=True, text=True, check=True)
    return [tuple(map(int, row[:3])) for row in map(str.split, listing.stdout.splitlines()) if row[3][0] != "Z"]


class Site(ExitStack):
    def __init__(self, server, folder):
        super().__init__()
        self.server = server
        self.folder = folder
        self.redis = server.store.redis
        self.workers = []
        self.variables = {}  # Added to the environment of each process.

    def __exit__(self, *failure):
        for worker in self.workers:
            print(f"--- {worker.log_path.name}\n{worker.log()[-6000:]}")  # pytest shows it for a failed test.
        return super().__exit__(*failure)

    def environment(self, code=None, **settings):
        """`code` is a folder with another release."""
        environment = self.server.client_environment(**settings) | self.variables
        folders = filter(None, [code, _ROOT, environment.get("PYTHONPATH")])
        return environment | {"PYTHONPATH": os.pathsep.join(map(str, folders))}

    def launch_worker(self, *arguments, **settings):
        environment = self.environment(**{"lease_s": LEASE_S} | settings)
        worker = LocalWorker(self.folder / f"worker-{len(self.workers)}.log", environment, arguments)
        self.workers.append(self.enter_context(worker).start())
        return worker

    def start_workers(self, count, *arguments, **settings):
        workers = [self.launch_worker(*arguments, **settings) for _ in range(count)]
        for worker in workers:
            worker.wait_for_event("consuming")
        return workers

    def start_worker(self, *arguments, **settings):
        return self.start_workers(1, *arguments, **settings)[0]

    def run(self, program, *arguments, **settings):
        command = [Path(sys.executable).with_name(program), *map(str, arguments)]
        environment = self.environment(**settings)
        return subprocess.run(command, env=environment, cwd=self.folder, capture_output=True, text=True, timeout=120)

    def rerun(self, request_id, settings=None, **solver_fields):
        arguments = ["--args", json.dumps([request_id]), "--kwargs", json.dumps(solver_fields)]
        return self.run("celery", "-A", "pickplan", "call", "pickplan.rerun", *arguments, **settings or {})

    def queue_rerun(self, request_id, **solver_fields):
        """As `rerun`, without the second that Celery's command takes to start."""
        return self.server.store.add_entry(rerun=request_id, solver=json.dumps(solver_fields))

    def finish(self, request_id):
        """Ends a slow wave when the test is ready, where a time limit would be too short or too long."""
        assert finish(Waves(self.server.store), request_id) == "accepted"

    def send(self, request, prefix="pickplan"):
        body = json.dumps(request) if isinstance(request, dict) else request
        return self.redis.xadd(f"{prefix}:requests", {"body": body}).decode()

    def send_together(self, *requests):
        together = self.redis.pipeline()
        for request in requests:
            together.xadd("pickplan:requests", {"body": json.dumps(request)})
        return [entry.decode() for entry in together.execute()]

    def plans(self, prefix="pickplan"):
        """Every plan published, once all requests are answered."""

        def is_drained():
            try:
                return not self.redis.xlen(f"{prefix}:requests") and not self.redis.exists(f"{prefix}:leases")
            except RedisError:
                return False

        wait_for(is_drained, 120, "every request to be answered")
        return [json.loads(fields[b"body"]) for _, fields in self.redis.xrange(f"{prefix}:plans")]

    def outcomes(self, prefix="pickplan"):
        return [(plan["request_id"], plan["status"]) for plan in self.plans(prefix)]

    def stored_plan(self, request_id):
        return json.loads(self.redis.get(f"pickplan:plan:{request_id}") or "null")

    def wait_for_revision(self, request_id, revision):
        wait_for(lambda: (self.stored_plan(request_id) or {}).get("revision") == revision, what=f"revision {revision}")
        return self.stored_plan(request_id)

    def searches(self, request_id):
        """Each start of work on a request so far, as the worker and its log event, oldest first."""
        events = [(worker, event) for worker in self.workers for event in worker.events("planning")]
        mine = [pair for pair in events if pair[1]["request_id"] == request_id and pair[1]["message"] == "planning"]
        return sorted(mine, key=lambda pair: pair[1]["time"])

    def wait_for_search(self, request_id, number=1):
        return wait_for(lambda: self.searches(request_id)[number - 1 :], what=f"search {number} of {request_id}")[0]
