"""The faults of the soak. Each strikes, lasts a moment, and mends what an operator or an init system would."""

import os
import random
import signal
import subprocess
import time
from contextlib import suppress

from benchmarks.http_front import LocalFront
from pickplan.service.local import LocalServer, LocalWorker

LEASE_S = 2


def processes_of(worker: LocalWorker) -> dict[int, float]:
    """Resident megabytes by process id."""
    rows = subprocess.run(["ps", "-A", "-o", "pgid=,pid=,rss="], capture_output=True, text=True, check=True).stdout
    table = [[int(cell) for cell in row.split()] for row in rows.splitlines()]
    return {pid: kilobytes / 1024 for group, pid, kilobytes in table if worker.process and group == worker.process.pid}


def memory_of(worker: LocalWorker) -> tuple[float, float]:
    """The megabytes of its main process, and of its largest child."""
    processes = processes_of(worker)
    return processes.pop(worker.process.pid, 0), max(processes.values(), default=0)


class Faults:
    NAMES = (
        "kill_worker",
        "kill_child",
        "stop_worker",
        "freeze_worker",
        "kill_front",
        "kill_redis",
        "freeze_redis",
        "fill_redis",
        "delete_group",
        "delete_stream",
    )

    def __init__(self, server: LocalServer, front: LocalFront, workers: list[LocalWorker], rng: random.Random) -> None:
        """The first worker is never restarted, so that its memory shows any leak."""
        self._server = server
        self._redis = server.store.redis
        self._front = front
        self._workers = workers
        self._rng = rng

    def kill_worker(self) -> None:
        worker = self._rng.choice(self._workers[1:])
        worker.kill()
        worker.start()

    def kill_child(self) -> None:
        worker = self._rng.choice(self._workers[1:])
        for pid in processes_of(worker).keys() - {worker.process.pid}:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def stop_worker(self) -> None:
        worker = self._rng.choice(self._workers[1:])
        worker.process.terminate()
        worker.process.wait(60)
        worker.start()

    def freeze_worker(self) -> None:
        _freeze(self._rng.choice(self._workers), 2 * LEASE_S)

    def kill_front(self) -> None:
        self._front.kill()
        self._front.start()

    def kill_redis(self) -> None:
        self._server.kill()
        time.sleep(self._rng.uniform(0, 1))
        self._server.start()

    def freeze_redis(self) -> None:
        _freeze(self._server, self._rng.uniform(1, 6))

    def fill_redis(self) -> None:
        self._redis.config_set("maxmemory", 1)
        time.sleep(self._rng.uniform(1, 3))
        self._redis.config_set("maxmemory", 0)

    def delete_group(self) -> None:
        if self._redis.exists("pickplan:requests"):
            self._redis.xgroup_destroy("pickplan:requests", "pickplan")

    def delete_stream(self) -> None:
        """What waited in it is gone, by the operator's own hand, so it is sent again. That adds duplicates too."""
        entries, _ = self._redis.pipeline().xrange("pickplan:requests").delete("pickplan:requests").execute()
        for _, fields in entries:
            self._redis.xadd("pickplan:requests", fields)


def _freeze(process: LocalServer | LocalWorker, seconds: float) -> None:
    process.signal_group(signal.SIGSTOP)
    time.sleep(seconds)
    process.signal_group(signal.SIGCONT)
