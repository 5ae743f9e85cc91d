"""The processes under the soak: a primary, its replica, a sentinel, workers of two releases and the HTTP server."""

import subprocess
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self, TypeVar

from redis import Redis, RedisError

from benchmarks.http_front import LocalFront
from pickplan.service.local import LocalProcess, LocalServer, LocalWorker, embedded_program, free_port, wait_for
from pickplan.service.redis.store import Store
from pickplan.service.settings import Settings

Result = TypeVar("Result")

LEASE_S = 3
RETENTION_S = 150  # Short, so that expiry is soaked too, and Redis stays small enough to restart quickly.
STALL_S = 120
_PASSWORD = "soak"


def until_done(call: Callable[[], Result], what: str) -> Result:
    """Repeats a call through an outage until it gives a true value."""

    def attempt() -> Result | None:
        try:
            return call()
        except RedisError:
            return None

    return wait_for(attempt, STALL_S, what)


def processes_of(worker: LocalWorker) -> dict[int, float]:
    """Gives resident megabytes by process id."""
    rows = subprocess.run(["ps", "-A", "-o", "pgid=,pid=,rss="], capture_output=True, text=True, check=True).stdout
    table = [[int(cell) for cell in row.split()] for row in rows.splitlines()]
    return {pid: kilobytes / 1024 for group, pid, kilobytes in table if group == worker.process.pid}


def memory_of(worker: LocalWorker) -> tuple[float, float]:
    """Gives the megabytes of a worker's main process, and of its largest child."""
    processes = processes_of(worker)
    return processes.pop(worker.process.pid, 0), max(processes.values(), default=0)


class Cluster(ExitStack):
    """The first worker is never restarted, so that its memory shows any leak. The last begins as release 2."""

    def __init__(self, folder: Path, server_name: str, worker_count: int, release_2: Path) -> None:
        super().__init__()
        self._folder = folder
        self._program = embedded_program() if server_name == "embedded" else server_name
        self._worker_count = worker_count
        self._release_2 = release_2
        self.workers: list[LocalWorker] = []
        self.is_release_2: dict[LocalWorker, bool] = {}

    def start(self) -> Self:
        self.primary, self.replica = self._start_server("one"), self._start_server("two")
        self.follow_primary()
        port = self._start_sentinel()
        url = f"redis+sentinel://:{_PASSWORD}@127.0.0.1:{port}/main/0"
        self.store = Store(Settings(redis_url=url))
        self._settings = {"redis_url": url, "retention_s": RETENTION_S}
        for number in range(1, self._worker_count + 1):
            self.workers.append(self.start_worker(release_2=number == self._worker_count))
        environment = self.primary.client_environment(**self._settings)
        self.front = self.enter_context(LocalFront(self._folder / "serve.log", environment)).start()
        for worker in self.workers:
            worker.wait_for_event("consuming")
        return self

    def start_worker(self, *, release_2: bool, lease_s: float = LEASE_S) -> LocalWorker:
        environment = self.primary.client_environment(**self._settings, lease_s=lease_s)
        if release_2:
            environment["PYTHONPATH"] = str(self._release_2)
        name = f"worker-{len(self.is_release_2)}{'-release-2' if release_2 else ''}.log"
        worker = self.enter_context(LocalWorker(self._folder / name, environment)).start()
        self.is_release_2[worker] = release_2
        return worker

    def follow_primary(self) -> None:
        """Makes `replica` a replica for good, as the sentinel would some seconds later."""
        redis = self.replica.store.redis
        until_done(lambda: redis.replicaof("127.0.0.1", self.primary.port) and redis.config_rewrite(), "REPLICAOF")
        self.wait_for_replica()
        # Where to read plans. Until here, an old primary still showed those that the failover has discarded.
        self.witness = self.replica

    def wait_for_replica(self) -> None:
        """Returns once the replica has all that the primary has acknowledged so far."""
        redis = self.primary.store.redis
        until_done(lambda: redis.pipeline(transaction=False).incr("mark").wait(1, 1000).execute()[1], "the replica")

    def _start_server(self, name: str) -> LocalServer:
        (self._folder / name).mkdir()
        # A killed process loses nothing that it has written, so the soak need not wait for the disk.
        config = [f"masterauth {_PASSWORD}", "appendfsync no", "repl-diskless-sync-delay 0"]
        return self.enter_context(LocalServer(self._folder / name, self._program, config, _PASSWORD)).start()

    def _start_sentinel(self) -> int:
        """It fails over only when it is told to, so that the soak knows when writes can have been lost."""
        port = free_port()
        lines = [
            "bind 127.0.0.1",
            f"port {port}",
            f"sentinel monitor main 127.0.0.1 {self.primary.port} 1",
            f"sentinel auth-pass main {_PASSWORD}",
            "sentinel down-after-milliseconds main 600000",
            "sentinel failover-timeout main 10000",
        ]
        (self._folder / "sentinel.conf").write_text("\n".join([*lines, ""]))
        command = [self._program, "sentinel.conf", "--sentinel"]
        self.enter_context(LocalProcess(command, self._folder / "sentinel.log")).start()
        self.sentinel = Redis("127.0.0.1", port, protocol=2, socket_timeout=5)
        until_done(self.sentinel.ping, "the sentinel")
        return port
