"""Sends requests through real workers under random faults, and checks that each gets exactly one plan.

python -m benchmarks.soak [--requests 1000] [--server embedded]
"""

import json
import random
import shutil
import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import click

from benchmarks.http_front import LocalFront
from benchmarks.soak_faults import LEASE_S, Faults, memory_of
from benchmarks.soak_search import large_wave, long_search
from pickplan.planner import warm_up
from pickplan.samples import PAPER_SIZES, paper_wave
from pickplan.service.local import LocalServer, LocalWorker, wait_for
from pickplan.service.redis.store import Store, entry_order

_QUEUE_LENGTH = 20
_TIMED_WAVES = 20
_STALL_S = 120
_MEMORY_SAMPLES = 4
_TIME_LIMIT_S = 0.1
_LARGE_EVERY = 100
_LARGE_TIME_LIMIT_S = 5


def _wave(request_id: str, seed: int) -> dict:
    orders = PAPER_SIZES[seed % len(PAPER_SIZES)]
    return paper_wave(orders, seed) | {"request_id": request_id, "solver": {"time_limit_s": _TIME_LIMIT_S}}


def _traffic(count: int, rng: random.Random, expected: Counter) -> Iterator[tuple[list[dict], bool]]:
    """Each request with the messages that follow it at once, and whether they go by HTTP.

    Notes in `expected` the plans that they should get. HTTP would refuse a bad one itself, so those go to the stream.
    """
    for number in range(count):
        wave, draw = _wave(f"wave-{number}", number), rng.random()
        if number % _LARGE_EVERY == _LARGE_EVERY // 10:
            wave = large_wave(wave["request_id"], number, time_limit_s=_LARGE_TIME_LIMIT_S)
        if draw < 0.03:
            messages, statuses = [wave | {"cart": {}}], ["rejected"]
        elif draw < 0.06:
            messages, statuses = [wave, wave | {"metadata": {"other": "content"}}], ["planned", "rejected"]
        else:
            messages, statuses = [wave] * (2 if draw < 0.16 else 1), ["planned"]
        expected.update((wave["request_id"], status) for status in statuses)
        yield messages, "rejected" not in statuses and rng.random() < 0.5


def _post(front: LocalFront, body: bytes) -> None:
    """As a WMS does, it sends again until the server has the request."""
    wait_for(lambda: front.call("POST", "/v1/waves", body)[0] in (200, 202), _STALL_S, "the HTTP server to accept")


def _added_seconds(store: Store, count: int, rng: random.Random) -> list[float]:
    """From XADD to the plan's entry, less the planner's own time, on an idle service."""
    added = []
    for number in range(count):
        time.sleep(rng.uniform(0, 0.1))
        entry = store.add_entry(body=json.dumps(_wave(f"timed-{number}", number)))
        wait_for(lambda: _is_drained(store), what="a plan")
        [(published, fields)] = store.redis.xrevrange(store.key("plans"), count=1)
        total_s = (entry_order(published.decode())[0] - entry_order(entry)[0]) / 1000
        added.append(total_s - json.loads(fields[b"body"])["solver"]["runtime_s"])
    store.redis.delete(store.key("plans"))
    return added


def _is_drained(store: Store) -> bool:
    overview = store.overview()
    return not overview.length and not overview.open_entries


def _wait_for_recovery(store: Store) -> None:
    before = store.redis.xlen(store.key("plans"))
    wait_for(lambda: store.redis.xlen(store.key("plans")) > before or _is_drained(store), _STALL_S, "a recovery")


def _published(store: Store) -> Counter:
    found, after = Counter(), "-"
    while page := store.redis.xrange(store.key("plans"), after, count=50):
        found.update((fields[b"request_id"].decode(), fields[b"status"].decode()) for _, fields in page)
        after = b"(" + page[-1][0]
    return found


def _soak(
    server: LocalServer, front: LocalFront, workers: list[LocalWorker], count: int, fault_gap_s: float, seed: int
) -> dict[str, str]:
    store, rng = server.store, random.Random(seed)
    added = _added_seconds(store, min(count, _TIMED_WAVES), rng)
    faults, deck, struck, expected = Faults(server, front, workers, rng), [], 0, Counter()
    memory = []

    def sample_memory() -> None:
        memory.append((*memory_of(workers[0]), store.redis.info("memory")["used_memory"] / 2**20))

    started_at = time.monotonic()
    next_fault_at = started_at + fault_gap_s
    for sent, (messages, by_http) in enumerate(_traffic(count, rng, expected)):
        if sent >= len(memory) * count / _MEMORY_SAMPLES:
            sample_memory()
        wait_for(lambda: store.overview().length < _QUEUE_LENGTH, _STALL_S, "the queue to move")
        for message in messages:
            body = json.dumps(message).encode()
            _post(front, body) if by_http else store.add_entry(body=body)
        if time.monotonic() > next_fault_at:
            deck = deck or rng.sample(Faults.NAMES, len(Faults.NAMES))
            click.echo(f"{sent} of {count} sent: {deck[-1]}", err=True)
            getattr(faults, deck.pop())()
            struck += 1
            _wait_for_recovery(store)
            next_fault_at = time.monotonic() + rng.uniform(0.5, 1.5) * fault_gap_s
    wait_for(lambda: _is_drained(store), _STALL_S, "the last plans")
    minutes = (time.monotonic() - started_at) / 60
    sample_memory()
    for worker in workers:
        worker.check_alive()

    published = _published(store)
    missing, surplus = expected - published, published - expected
    if missing or surplus:
        raise click.ClickException(f"plans missing: {list(missing)}; plans not expected: {list(surplus)}")
    return {
        "Requests, faults": f"{count:,}, {struck}",
        "Result": f"{published.total():,} plans of {expected.total():,} due; none lost, none twice",
        "Waves a minute, faults included": f"{count / minutes:.0f}",
        **{
            f"{whose} at each quarter, MB": ", ".join(f"{megabytes:.0f}" for megabytes in samples)
            for whose, samples in zip(
                ("One worker's main process", "Its child", "Redis"), zip(*memory, strict=True), strict=True
            )
        },
        "Time added to a solve: median, most, s": f"{statistics.median(added):.3f}, {max(added):.3f}",
    }


@click.command(help=__doc__)
@click.option("--requests", "count", default=1000, type=click.IntRange(1), help="For each server.")
@click.option("--workers", "worker_count", default=3, type=click.IntRange(2))
@click.option("--server", "servers", multiple=True, type=click.Choice(["redis-server", "embedded"]))
@click.option("--fault-gap", "fault_gap_s", default=3.0, help="Mean seconds from a recovery to the next fault.")
@click.option("--long-search", "long_s", default=600.0, help="Seconds for the search of one large wave.")
@click.option("--seed", default=1)
def main(count: int, worker_count: int, servers: tuple[str, ...], fault_gap_s: float, long_s: float, seed: int) -> None:
    servers = servers or ("redis-server", "embedded")
    if "redis-server" in servers and not shutil.which("redis-server"):
        raise click.ClickException("redis-server is not installed: install it, or give --server embedded")
    warm_up()
    columns = []
    for name in servers:
        folder = Path(tempfile.mkdtemp(prefix="pickplan-soak-"))
        click.echo(f"{name}: logs are in {folder}, and stay there if the soak fails", err=True)
        with ExitStack() as running:
            server = running.enter_context(LocalServer(folder, None if name == "embedded" else name)).start()
            environment = server.client_environment(lease_s=LEASE_S)
            workers = [LocalWorker(folder / f"worker-{number}.log", environment) for number in range(worker_count)]
            for worker in workers:
                running.enter_context(worker).start().wait_for_event("consuming")
            front = running.enter_context(LocalFront(folder / "serve.log", environment)).start()
            columns.append(_soak(server, front, workers, count, fault_gap_s, seed))
            if len(columns) == 1:  # Its memory does not depend on the server.
                columns[0] |= long_search(server.store, workers, long_s)
        shutil.rmtree(folder)
    click.echo(f"| | {' | '.join(servers)} |\n|---|{'---|' * len(servers)}")
    for row in columns[0]:
        click.echo(f"| {row} | {' | '.join(column.get(row, '') for column in columns)} |")


if __name__ == "__main__":
    main()
