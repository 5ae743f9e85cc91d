"""The faults of the soak. Each strikes, lasts a moment, and mends what an operator or an init system would."""

import os
import random
import signal
import time
from collections.abc import Callable
from contextlib import suppress

from redis import RedisError, ResponseError

from benchmarks.soak.cluster import LEASE_S, STALL_S, Cluster, processes_of, until_done
from pickplan.service.local import LocalProcess, LocalWorker, wait_for

# The entries that no worker has read are gone by the operator's own hand, who therefore sends them again.
_DELETE_STREAM = """
local entries = redis.call('XRANGE', 'pickplan:requests', '-', '+')
redis.call('DEL', 'pickplan:requests')
for _, entry in ipairs(entries) do
  if not redis.call('ZSCORE', 'pickplan:leases', entry[1]) then
    redis.call('XADD', 'pickplan:requests', '*', unpack(entry[2]))
  end
end
"""


class Faults:
    NAMES = (
        "kill_worker",
        "kill_child",
        "stop_worker",
        "freeze_worker",
        "change_release",
        "kill_front",
        "kill_redis",
        "freeze_redis",
        "fill_redis",
        "delete_group",
        "delete_stream",
        "fail_over",
        "kill_and_fail_over",
    )

    def __init__(self, cluster: Cluster, rng: random.Random, on_failover: Callable[[float], None]) -> None:
        """`on_failover` hears from when, on time.monotonic(), acknowledged writes may have been lost."""
        self._cluster = cluster
        self._rng = rng
        self._on_failover = on_failover

    def kill_worker(self) -> None:
        worker = self._busy_one_of(self._cluster.workers[1:])
        worker.kill()
        worker.start()

    def kill_child(self) -> None:
        worker = self._busy_one_of(self._cluster.workers[1:])
        for pid in processes_of(worker).keys() - {worker.process.pid}:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)

    def stop_worker(self) -> None:
        worker = self._busy_one_of(self._cluster.workers[1:])
        _stop(worker)
        worker.start()

    def freeze_worker(self) -> None:
        _freeze(self._busy_one_of(self._cluster.workers), LEASE_S + 1)

    def change_release(self) -> None:
        """Upgrades the last worker, or takes it back to release 2."""
        cluster = self._cluster
        _stop(cluster.workers[-1])
        cluster.workers[-1] = cluster.start_worker(release_2=not cluster.is_release_2[cluster.workers[-1]])

    def kill_front(self) -> None:
        self._cluster.front.kill()
        self._cluster.front.start()

    def kill_redis(self) -> None:
        self._cluster.primary.kill()
        time.sleep(self._rng.uniform(0, 1))
        self._cluster.primary.start()

    def freeze_redis(self) -> None:
        """A third of the freezes outlast the lease and the clients' timeout."""
        _freeze(self._cluster.primary, self._rng.choice([0.5, 2, 6]))

    def fill_redis(self) -> None:
        redis = self._cluster.primary.store.redis
        redis.config_set("maxmemory", 1)
        time.sleep(self._rng.uniform(1, 2))
        redis.config_set("maxmemory", 0)

    def delete_group(self) -> None:
        with suppress(ResponseError):  # The last fault may have deleted the stream.
            self._cluster.primary.store.redis.xgroup_destroy("pickplan:requests", "pickplan")

    def delete_stream(self) -> None:
        self._cluster.primary.store.redis.eval(_DELETE_STREAM, 0)

    def fail_over(self, *, kill: bool = False) -> None:
        """The old primary takes writes until its clients learn of the new one, and those are lost."""
        cluster = self._cluster
        until_done(self._can_fail_over, "the sentinel to know the replica")
        safe_until = time.monotonic()
        cluster.wait_for_replica()
        if kill:
            cluster.primary.kill()

        def has_moved() -> bool:
            if cluster.sentinel.sentinel_master("main")["port"] == cluster.replica.port:
                return True
            cluster.sentinel.sentinel_failover("main")  # It refuses while one is under way.
            return False

        until_done(has_moved, "the failover")
        cluster.primary, cluster.replica = cluster.replica, cluster.primary
        if kill:
            cluster.replica.start()
        cluster.follow_primary()
        self._on_failover(safe_until)

    def kill_and_fail_over(self) -> None:
        self.fail_over(kill=True)

    def _can_fail_over(self) -> bool:
        """The sentinel promotes only a replica that it has asked lately, which it does every ten seconds."""
        replicas = self._cluster.sentinel.sentinel_slaves("main")
        return any(each["flags"] == "slave" and each["master-link-status"] == "ok" for each in replicas)

    def _busy_one_of(self, workers: list[LocalWorker]) -> LocalWorker:
        """Gives a worker that is planning a wave, if one does within a second."""

        def busy() -> list[LocalWorker]:
            names = [job.worker for job in self._cluster.store.overview().running.values()]
            return [worker for worker in workers if any(name.endswith(f":{worker.process.pid}") for name in names)]

        with suppress(TimeoutError, RedisError):
            workers = wait_for(busy, 1)
        return self._rng.choice(workers)


def _stop(worker: LocalWorker) -> None:
    worker.process.terminate()
    worker.process.wait(STALL_S)


def _freeze(process: LocalProcess, seconds: float) -> None:
    process.signal_group(signal.SIGSTOP)
    time.sleep(seconds)
    process.signal_group(signal.SIGCONT)
