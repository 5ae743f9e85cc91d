"""Measures the time that HTTP adds to a wave while many callers wait, and checks that a killed server loses none.

python -m benchmarks.http_load [--callers 200]
"""

import json
import statistics
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import click
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.http_front import LocalFront
from pickplan.planner import warm_up
from pickplan.samples import paper_wave
from pickplan.service.local import LocalServer, LocalWorker, wait_for
from pickplan.service.redis.store import Store, entry_order

_ORDERS = 187
_PATIENCE_S = 600


class _Call(NamedTuple):
    request_id: str
    sent_at: float
    answered_at: float
    tries: int


def _plan_through(fronts: list[LocalFront], request_id: str, seed: int) -> _Call:
    """As a WMS would, this sends the wave again to the next server until it has the plan."""
    body = json.dumps(paper_wave(_ORDERS, seed) | {"request_id": request_id, "solver": {"time_limit_s": 0.1}}).encode()
    sent_at = time.time()
    for tries, front in enumerate(fronts, 1):
        status, reply = front.call("POST", f"/v1/waves?wait={_PATIENCE_S}", body, _PATIENCE_S)
        call = _Call(request_id, sent_at, time.time(), tries)
        if status == 200 and json.loads(reply)["request_id"] == request_id:
            return call
    raise click.ClickException(f"no server gave the plan of {request_id}; the last said {status}: {reply[:300]!r}")


def _waiting_calls(front: LocalFront) -> float:
    families = text_string_to_metric_families(front.call("GET", "/metrics")[1].decode())
    return next(family.samples[0].value for family in families if family.name == "pickplan_http_waiting_calls")


def _publications(store: Store) -> list[tuple[str, float]]:
    entries = store.redis.xrange(store.key("plans"))
    return [(fields[b"request_id"].decode(), entry_order(entry.decode())[0] / 1000) for entry, fields in entries]


def _added_seconds(store: Store, calls: list[_Call]) -> list[float]:
    """From the call to the stream's entry, plus from the plan's entry to its last byte. All share one clock."""
    published_at, added = dict(_publications(store)), []
    for call in calls:
        entered_at = int(store.redis.hget(store.key("request", call.request_id), "received_ms")) / 1000
        added.append(entered_at - call.sent_at + call.answered_at - published_at[call.request_id])
    return sorted(added)


def _steady_load(store: Store, front: LocalFront, callers: int) -> dict[str, str]:
    """Each caller sends a new wave as soon as it has a plan. The first round only fills the queue, all at once."""
    with ThreadPoolExecutor(callers) as pool:
        sent = [pool.submit(_plan_through, [front], f"steady-{number}", number) for number in range(3 * callers)]
        waiting = []
        while not sent[2 * callers - 1].done():
            waiting.append(_waiting_calls(front))
            time.sleep(0.5)
    calls = [call.result() for call in sent]
    # Only the middle round is both sent and answered while all the others wait.
    burst, steady = _added_seconds(store, calls[:callers]), _added_seconds(store, calls[callers : 2 * callers])
    return {
        "Calls waiting, median": f"{statistics.median(waiting):.0f}",
        "Time added to a wave: median, most, s": f"{statistics.median(steady):.3f}, {steady[-1]:.3f}",
        "The same, when all are sent at one instant": f"{statistics.median(burst):.3f}, {burst[-1]:.3f}",
    }


def _killed_server(store: Store, fronts: list[LocalFront], callers: int) -> dict[str, str]:
    """The first server dies while some callers wait and others are still sending."""
    with ThreadPoolExecutor(2 * callers) as pool:
        sent = [pool.submit(_plan_through, fronts, f"killed-{number}", number) for number in range(callers)]
        wait_for(lambda: _waiting_calls(fronts[0]) >= callers / 2, what="the callers to wait")
        sent += [pool.submit(_plan_through, fronts, f"killed-{n}", n) for n in range(callers, callers + callers // 4)]
        fronts[0].kill()
    calls = [call.result() for call in sent]
    wait_for(lambda: not store.overview().length, _PATIENCE_S, "the queue to empty")
    published = Counter(name for name, _ in _publications(store))
    if wrong := {call.request_id: published[call.request_id] for call in calls if published[call.request_id] != 1}:
        raise click.ClickException(f"these waves did not get exactly one plan: {wrong}")
    cut_off = sum(call.tries > 1 for call in calls)
    return {"A server is killed": f"{len(calls)} waves, {cut_off} sent again to a second server; none lost, none twice"}


@click.command(help=__doc__)
@click.option("--callers", default=200, type=click.IntRange(4, 400))
def main(callers: int) -> None:
    warm_up()
    with tempfile.TemporaryDirectory(prefix="pickplan-http-") as name, ExitStack() as running:
        folder = Path(name)
        server = running.enter_context(LocalServer(folder, config=["appendfsync always"])).start()
        environment = server.client_environment()
        running.enter_context(LocalWorker(folder / "worker.log", environment)).start().wait_for_event("consuming")
        fronts = [running.enter_context(LocalFront(folder / f"http-{n}.log", environment)).start() for n in range(2)]
        rows = _steady_load(server.store, fronts[0], callers) | _killed_server(server.store, fronts, callers)
    click.echo(f"| | {callers} callers |\n|---|---|")
    for label, value in rows.items():
        click.echo(f"| {label} | {value} |")


if __name__ == "__main__":
    main()
