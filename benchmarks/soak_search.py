"""The soak's last part: one long search of a large wave, whose memory must not grow with its time."""

import json
import time

import click

from benchmarks.soak_faults import memory_of
from pickplan.contract.limits import MAX_ITERATIONS
from pickplan.samples import shop_wave
from pickplan.service.local import LocalWorker
from pickplan.service.redis.store import Store

_ORDERS = 5000
_MOST_MB = 600
_GRACE_S = 120


def large_wave(request_id: str, seed: int, **solver_fields: float) -> dict:
    return shop_wave(_ORDERS, 20, seed) | {"request_id": request_id, "solver": solver_fields}


def long_search(store: Store, workers: list[LocalWorker], seconds: float) -> dict[str, str]:
    store.add_entry(body=json.dumps(large_wave("long", 1, time_limit_s=seconds, iterations=MAX_ITERATIONS)))
    end, samples = time.monotonic() + seconds + _GRACE_S, []
    while not (plan := store.stored_plan("long")):
        if time.monotonic() > end:
            raise click.ClickException("the long search gave no plan")
        samples.append(max(memory_of(worker)[1] for worker in workers))
        time.sleep(0.5)
    if max(samples) > _MOST_MB:
        raise click.ClickException(f"a child took {max(samples):.0f} MB in the long search; the limit is {_MOST_MB}")
    peaks = [max(samples[: max(1, len(samples) * quarter // 4)]) for quarter in range(1, 5)]
    return {
        f"A search of {_ORDERS:,} orders, s": f"{json.loads(plan)['solver']['runtime_s']:.0f}",
        "Its child's peak by the end of each quarter, MB": ", ".join(f"{peak:.0f}" for peak in peaks),
    }
