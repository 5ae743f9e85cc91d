"""Sends requests through real workers under random faults, and checks that each gets exactly the plans due to it.

python -m benchmarks.soak [--requests 10000] [--faults 300] [--server embedded] [--long-search 600]
"""

import json
import random
import shutil
import statistics
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import click
from redis import RedisError

from benchmarks.earlier_release import unpack_release
from benchmarks.soak.cluster import STALL_S, Cluster, memory_of, until_done
from benchmarks.soak.faults import Faults
from benchmarks.soak.large_waves import large_waves
from benchmarks.soak.wms import Wms
from pickplan.planner import warm_up
from pickplan.samples import paper_wave
from pickplan.service.redis.store import Store, entry_order

_QUEUE_LENGTH = 20
_TIMED_WAVES = 10
_MEMORY_SAMPLES = 4


class _Soak:
    """Spreads the faults evenly over the requests. Each strikes while the WMS is sending, from another thread."""

    def __init__(self, cluster: Cluster, requests: int, faults: int, seed: int) -> None:
        self._cluster = cluster
        self._requests = requests
        self._faults = faults
        self._rng = random.Random(f"faults {seed}")
        self._wms = Wms(cluster, random.Random(seed))
        self._struck: Counter[str] = Counter()
        self._memory: list[tuple[float, float, float]] = []
        self._has_ended = threading.Event()

    def run(self) -> dict[str, str]:
        """Gives the rows of the report, or raises ClickException."""
        started_at = time.monotonic()
        with ThreadPoolExecutor(1) as pool:
            striking = pool.submit(self._strike)
            try:
                progress, progress_at = None, started_at
                while not (striking.done() and self._is_over()):
                    if striking.done():
                        striking.result()
                    if not self._send_if_due():
                        time.sleep(0.05)
                    self._wms.keep_up()
                    done = self._wms.sent + self._wms.published.total() + self._struck.total()
                    if done != progress:
                        progress, progress_at = done, time.monotonic()
                    elif time.monotonic() - progress_at > STALL_S:
                        self._judge()
                        raise click.ClickException(f"nothing has moved for {STALL_S} s")
                striking.result()
            finally:
                self._has_ended.set()
        minutes = (time.monotonic() - started_at) / 60
        self._sample_memory()
        self._judge()
        return self._report(minutes)

    def _send_if_due(self) -> bool:
        sent, allowed = self._wms.sent, (self._struck.total() + 1) * self._requests / max(1, self._faults)
        if sent >= min(allowed, self._requests):
            return False
        with suppress(RedisError):
            if self._cluster.store.overview().waiting >= _QUEUE_LENGTH:
                return False
        if sent >= len(self._memory) * self._requests / _MEMORY_SAMPLES:
            self._sample_memory()
        self._wms.send_next()
        return True

    def _strike(self) -> None:
        faults, deck = Faults(self._cluster, self._rng, self._wms.failovers.append), []
        for number in range(self._faults):
            due_at_request = (number + self._rng.uniform(0.1, 0.5)) * self._requests / self._faults
            while self._wms.sent < due_at_request:
                if self._has_ended.wait(0.02):
                    return
            deck = deck or self._rng.sample(Faults.NAMES, len(Faults.NAMES))
            name = deck.pop()
            click.echo(f"{time.strftime('%X')} {self._wms.sent:,} sent, fault {number + 1}: {name}", err=True)
            getattr(faults, name)()
            self._struck[name] += 1

    def _is_over(self) -> bool:
        if self._wms.sent < self._requests or not self._wms.is_idle or not _is_drained(self._cluster.store):
            return False
        self._cluster.wait_for_replica()
        self._wms.keep_up()
        return self._wms.is_idle and _is_drained(self._cluster.store)

    def _sample_memory(self) -> None:
        used = until_done(lambda: self._cluster.store.redis.info("memory")["used_memory"], "Redis")
        self._memory.append((*memory_of(self._cluster.workers[0]), used / 2**20))

    def _total(self, name: str) -> int:
        return round(float(self._cluster.store.redis.hget("pickplan:metrics", name) or 0))

    def _judge(self) -> None:
        missing, surplus = self._wms.differences()
        if missing or surplus:
            raise click.ClickException(f"plans missing: {missing}; plans not due: {surplus}")
        if lost := self._total("lost_requests_total"):
            raise click.ClickException(f"every plan is out, but {lost} requests are counted as lost")
        for worker in self._cluster.workers:
            worker.check_alive()

    def _report(self, minutes: float) -> dict[str, str]:
        wms, struck = self._wms, self._struck
        cancelled = sum(count for answer, count in wms.published.items() if answer.status == "cancelled")
        by_release_2 = sum(len(w.events("published")) for w, is_old in self._cluster.is_release_2.items() if is_old)
        failovers = struck["fail_over"] + struck["kill_and_fail_over"]
        rows = {
            "Requests; faults, and failovers among them": f"{wms.sent:,}; {struck.total()}, {failovers}",
            "Result": f"{wms.published.total():,} plans of {wms.due.total():,} due; none lost, none twice",
            "Cancelled, of the cancels sent": f"{cancelled:,} of {wms.kinds['cancel']:,}",
            "Plans by release 2": f"{by_release_2:,}",
            "Attempts after an interrupted one": f"{self._total('retries_total'):,}",
            "Requests a minute, faults included": f"{wms.sent / minutes:.0f}",
        }
        owners = ("One worker's main process", "Its child", "Redis")
        for owner, samples in zip(owners, zip(*self._memory, strict=True), strict=True):
            rows[f"{owner} at each quarter, MB"] = ", ".join(f"{megabytes:.0f}" for megabytes in samples)
        return rows


def _is_drained(store: Store) -> bool:
    overview = until_done(store.overview, "Redis")
    return not overview.length and not overview.open_entries


def _added_time(cluster: Cluster) -> dict[str, str]:
    """Measures from XADD to the plan's entry, less the planner's own time, on the idle service."""
    store, added = cluster.store, []
    for number in range(_TIMED_WAVES):
        time.sleep(random.uniform(0, 0.1))
        wave = paper_wave(108, number) | {"request_id": f"timed-{number}", "solver": {"time_limit_s": 0.1}}
        entry = store.add_entry(body=json.dumps(wave))
        until_done(lambda: _is_drained(store), "a plan")
        [(published, fields)] = store.redis.xrevrange(store.key("plans"), count=1)
        total_s = (entry_order(published.decode())[0] - entry_order(entry)[0]) / 1000
        added.append(total_s - json.loads(fields[b"body"])["solver"]["runtime_s"])
    store.redis.delete(store.key("plans"))
    cluster.wait_for_replica()
    return {"Time added to a solve: median, most, s": f"{statistics.median(added):.3f}, {max(added):.3f}"}


@click.command(help=__doc__, context_settings={"show_default": True})
@click.option("--requests", default=10_000, type=click.IntRange(1), help="For each server.")
@click.option("--faults", default=300, type=click.IntRange(0), help="For each server. Every 13 have one of each kind.")
@click.option("--workers", default=3, type=click.IntRange(2))
@click.option("--server", "servers", multiple=True, type=click.Choice(["redis-server", "embedded"]))
@click.option("--long-search", "long_s", default=600.0, help="Seconds for one large wave; 0 leaves the large ones out.")
@click.option("--seed", default=1)
def main(requests: int, faults: int, workers: int, servers: tuple[str, ...], long_s: float, seed: int) -> None:
    servers = servers or ("redis-server", "embedded")
    if "redis-server" in servers and not shutil.which("redis-server"):
        raise click.ClickException("redis-server is not installed: install it, or give --server embedded")
    folder = Path(tempfile.mkdtemp(prefix="pickplan-soak-"))
    click.echo(f"Logs are in {folder}, and stay there if the soak fails", err=True)
    warm_up()
    try:
        release_2 = unpack_release(2, folder / "release-2")
    except OSError as failure:
        raise click.ClickException(str(failure)) from None
    columns = []
    for number, name in enumerate(servers):
        (folder / name).mkdir()
        with Cluster(folder / name, name, workers, release_2) as cluster:
            added_time = _added_time(cluster.start())
            columns.append(_Soak(cluster, requests, faults, seed + number).run() | added_time)
            click.echo(f"{name}: {columns[-1]['Result']}", err=True)
            if long_s and name == servers[-1]:  # Their memory does not depend on the server.
                columns[-1] |= large_waves(cluster, long_s)
    shutil.rmtree(folder)
    click.echo(f"| | {' | '.join(servers)} |\n|---|{'---|' * len(servers)}")
    for row in columns[-1]:
        click.echo(f"| {row} | {' | '.join(column.get(row, '') for column in columns)} |")


if __name__ == "__main__":
    main()
