"""The example client, against a real worker."""

import sys
from datetime import datetime

from pickplan.service.local import LocalProcess
from tests.service.site import DEPLOY, backlog_wave, metrics

CLIENT = DEPLOY.parent / "examples/hourly_wms.py"
BREAK_AT_S = 3000  # The client sends the first wave's later carts back in `keep`.


def test_two_zones_each_pick_every_order_once_and_no_picker_is_booked_twice(site):
    worker = site.start_worker()
    environment = site.server.client_environment()
    clients = [
        site.enter_context(
            LocalProcess([sys.executable, CLIENT, zone], site.folder / f"{zone}.log", environment)
        ).start()
        for zone in ("ambient", "chilled")
    ]
    for client in clients:
        assert client.process.wait(180) == 0, client.log()

    for zone in ("ambient", "chilled"):
        plans = [plan for plan in site.plans() if plan["metadata"]["zone"] == zone]
        started = [plan["batches"] for plan in plans]
        started[0] = [batch for batch in started[0] if batch["start_s"] < BREAK_AT_S]
        picked = [order for batches in started for batch in batches for order in batch["orders"]]
        assert len(picked) == len(set(picked)) == 320
        assert sum("kept" in batch for batch in started[1]) == len(plans[0]["batches"]) - len(started[0]) > 0
        assert plans[0]["deferred"]
        assert not any(plan["late"] for plan in plans)
        free_at = {}
        for hour, batches in enumerate(started):
            for batch in sorted(batches, key=lambda batch: batch["start_s"]):
                assert 3600 * hour + batch["start_s"] >= free_at.get(batch["picker"], 0) - 0.1
                free_at[batch["picker"]] = 3600 * hour + batch["end_s"]
        assert site.redis.xpending("pickplan:plans", f"wms-{zone}")["pending"] == 0
    assert metrics(worker)["deferred_orders"] == 0


def test_the_metrics_add_up_the_latest_backlog_of_each_zone(site):
    worker = site.start_worker()
    waves = [backlog_wave("a-1", "a", 20_000), backlog_wave("b-1", "b", 30_000)]
    for wave in waves:
        site.send(wave)
    a, b = site.plans()

    def shown():
        values = metrics(worker)
        return values["deferred_orders"], round(values["deferred_due_timestamp_seconds"])

    due_a, due_b = (round(datetime.fromisoformat(wave["orders"][0]["due"]).timestamp()) for wave in waves)
    assert shown() == (len(a["deferred"]) + len(b["deferred"]), due_a)

    site.send(backlog_wave("a-2", "a", 20_000, release_s=20_000))
    site.plans()
    site.queue_rerun("a-1")
    site.wait_for_revision("a-1", 2)
    assert shown() == (len(b["deferred"]), due_b)
