"""Prints the sizing table of docs/operations.md: what one wave leaves in Redis, and what it takes in a child.

python -m benchmarks.soak_sizes    (Linux only)
"""

import json
import random
import re
import tempfile
from pathlib import Path

from pickplan.planner import warm_up
from pickplan.samples import shop_wave
from pickplan.service.local import LocalServer, LocalWorker, wait_for

_SIZES = [(200, False), (1000, False), (5000, False), (50_000, False), (50_000, True)]


def _wave(orders: int, has_text: bool) -> bytes:
    wave, rng = shop_wave(orders, lines_per_order=4.5), random.Random(1)
    for line in (line for order in wave["orders"] for line in order["lines"] if has_text):
        line["metadata"] = {"description": f"Article {line['sku']} " * 7, "lot": rng.randbytes(6).hex()}
    return json.dumps(wave | {"request_id": "a", "solver": {"time_limit_s": 5}}).encode()


def _megabytes(body: bytes) -> list[float]:
    """Of the request, the plan, what stays in Redis, and the child at its peak."""
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalServer(Path(folder)) as server,
        LocalWorker(Path(folder, "log"), server.client_environment(), ["--max-memory-per-child=99000000"]) as worker,
    ):
        store = server.start().store
        worker.start().wait_for_event("consuming")
        store.add_entry(body=body)
        plan = wait_for(lambda: store.stored_plan("a"), 600, "the plan")
        status = Path(f"/proc/{worker.wait_for_event('published')['pid']}/status").read_text()
        stored = sum(store.redis.memory_usage(key, samples=0) for key in store.redis.scan_iter())
        return [
            size / 1e6 for size in (len(body), len(plan), stored, int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024)
        ]


def main() -> None:
    warm_up()
    print("| Orders | Request, MB | Plan, MB | In Redis, MB | The child's peak, MB |\n|---|---|---|---|---|")
    for orders, has_text in _SIZES:
        name = f"{orders:,}, with a description and lot on each line" if has_text else f"{orders:,}"
        cells = (f"{size:,.{1 if size < 10 else 0}f}" for size in _megabytes(_wave(orders, has_text)))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
