"""A WMS's hourly loop, on made-up orders and without waiting for the hours to pass. See docs/hourly-loop.md.

With a worker running: python examples/hourly_wms.py [ZONE]
"""

import json
import os
import random
import sys
import uuid
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from redis import Redis, ResponseError

HOUR_S = 3600
PICKERS = 2
BREAK_AT_S = 3000  # The crew takes a break at the end of the first hour, and leaves some carts set up.
ARRIVALS = [200, 60, 60]  # New orders before each of the first waves.
LAYOUT = {
    "kind": "aisles",
    "aisle_x_m": [2, 6, 10, 14, 18, 22],
    "cross_aisle_y_m": [0, 40],
    "depot": {"x_m": 2, "y_m": 0},
}


def new_orders(hour: int, due: datetime) -> dict[str, dict]:
    """Stands in for the WMS's own query."""
    rng, orders = random.Random(hour), {}
    for number in range(ARRIVALS[hour] if hour < len(ARRIVALS) else 0):
        places = [{"aisle": rng.randint(1, 6), "y_m": rng.randint(1, 39)} for _ in range(rng.randint(1, 3))]
        name = f"SO-{hour}-{number}"
        orders[name] = {"id": name, "due": due.isoformat(), "lines": [{"location": place} for place in places]}
    return orders


def read_plan(redis: Redis, group: str, request_id: str) -> tuple[bytes, dict]:
    """Looks first at what this reader took and never acknowledged, as after a crash, and then waits for new plans."""
    position = "0"
    while True:
        reply = redis.xreadgroup(group, "reader", {"pickplan:plans": position}, count=1, block=2000)
        if not (reply and reply[0][1]):
            position = ">"
            continue
        [(entry, fields)] = reply[0][1]
        if fields.get(b"request_id") == request_id.encode():
            return entry, json.loads(fields[b"body"])
        redis.xack("pickplan:plans", group, entry)  # It is another zone's, which has a group of its own.


def main(zone: str = "main") -> None:
    redis = Redis.from_url(os.environ.get("PICKPLAN_REDIS_URL", "redis://localhost:6379/0"), protocol=2)
    group, day = f"wms-{zone}", uuid.uuid4().hex[:8]  # A real WMS names the day by its date.
    with suppress(ResponseError):  # It exists from an earlier run.
        redis.xgroup_create("pickplan:plans", group, "$", mkstream=True)

    start, hour = datetime.now(UTC).replace(microsecond=0), 0
    backlog: dict[str, dict] = {}
    ready_s = [0.0] * PICKERS
    keep: list[dict] = []
    while backlog := backlog | new_orders(hour, due=start + timedelta(hours=3)):
        request = {
            "request_id": f"{day}-{zone}-{hour}",
            "metadata": {"zone": zone},
            "layout": LAYOUT,
            "cart": {"orders": 6},
            "orders": list(backlog.values()),
            "pickers": {
                "count": PICKERS,
                "start": start.isoformat(),
                "seconds_per_line": 25,
                "ready_s": ready_s,
                "release_s": HOUR_S,
            },
            "keep": keep,
            "solver": {"iterations": 300},  # Brief, and the same on any machine. A real WMS leaves this out.
        }
        redis.xadd("pickplan:requests", {"body": json.dumps(request)})
        entry, plan = read_plan(redis, group, request["request_id"])
        if plan["errors"]:
            sys.exit(f"{plan['request_id']} is {plan['status']}: {plan['errors']}")

        keep = []
        for batch in plan["batches"]:  # Here a WMS stores the batch, and hands it to its picker.
            if hour > 0 or batch["start_s"] < BREAK_AT_S:
                ready_s[batch["picker"] - 1] = batch["end_s"]
                for name in batch["orders"]:
                    del backlog[name]
            else:  # Its orders stay open. With part of a split order it would also need its `picks`.
                keep.append({"orders": batch["orders"], "open": True})
        for change in plan.get("keep_changes", ()):
            print(f"kept cart {change['keep']} has changed: {change['message']}")
        for order in plan["unplanned"]:
            print(f"{order['order']} needs a person: {order['message']}")
            del backlog[order["order"]]
        ready_s = [max(0, end_s - HOUR_S) for end_s in ready_s]
        redis.xack("pickplan:plans", group, entry)

        print(f"{start:%H:%M} {zone}: {len(plan['batches'])} batches released, {len(backlog)} orders still open")
        start, hour = start + timedelta(seconds=HOUR_S), hour + 1


if __name__ == "__main__":
    main(*sys.argv[1:])
