"""The soak's last part: one long search, whose memory must not grow with its time, and the largest wave allowed."""

import json
import time

import click

from benchmarks.soak.cluster import STALL_S, Cluster, memory_of
from pickplan.contract.limits import MAX_ITERATIONS, MAX_ORDERS
from pickplan.samples import shop_wave
from pickplan.service.local import LocalWorker

_ORDERS = 5000
_MOST_MB = 600


def large_waves(cluster: Cluster, seconds: float) -> dict[str, str]:
    """Runs them on one new worker with the usual lease, and gives rows for the report."""
    for worker in cluster.workers:
        worker.kill()
    worker = cluster.start_worker(release_2=False, lease_s=30)
    worker.wait_for_event("consuming")
    plan, samples = _planned(cluster, worker, _ORDERS, time_limit_s=seconds, iterations=MAX_ITERATIONS)
    if max(samples) > _MOST_MB:
        raise click.ClickException(f"a child took {max(samples):.0f} MB in the long search; the limit is {_MOST_MB}")
    peaks = [max(samples[: max(1, len(samples) * quarter // 4)]) for quarter in range(1, 5)]
    largest, samples = _planned(cluster, worker, MAX_ORDERS, time_limit_s=10)
    return {
        f"A search of {_ORDERS:,} orders, s": f"{plan['solver']['runtime_s']:.0f}",
        "Its child's peak by the end of each quarter, MB": ", ".join(f"{peak:.0f}" for peak in peaks),
        f"A wave of {MAX_ORDERS:,} orders: s, MB": f"{largest['solver']['runtime_s']:.0f}, {max(samples):.0f}",
    }


def _planned(cluster: Cluster, worker: LocalWorker, orders: int, **solver: float) -> tuple[dict, list[float]]:
    """Gives a wave's plan, and the child's megabytes each second until then."""
    name = f"large-{orders}"
    cluster.store.add_entry(body=json.dumps(shop_wave(orders, 20) | {"request_id": name, "solver": solver}))
    end, samples = time.monotonic() + solver["time_limit_s"] + STALL_S, []
    while not (stored := cluster.store.stored_plan(name)):
        if time.monotonic() > end:
            raise click.ClickException(f"the wave of {orders:,} orders got no plan")
        samples.append(memory_of(worker)[1])
        time.sleep(1)
    plan = json.loads(stored)
    if plan["status"] != "planned":
        raise click.ClickException(f"the wave of {orders:,} orders is {plan['status']}: {plan['errors']}")
    return plan, samples
