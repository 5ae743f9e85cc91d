"""`--every` and `--submit`."""

import json
import os
import re
import signal
import subprocess

import pytest

from pickplan.connector import loop
from pickplan.connector.outcome import ConnectorError
from pickplan.service.local import free_port
from tests.odoo.tape import method_of
from tests.service.site import DEPLOY, http_get, tool


def test_the_loop_outlives_a_failure_shows_its_metrics_and_stops_on_sigterm(open_shop, pickplan, monkeypatch):
    monkeypatch.setattr(loop, "_RETRY_S", 0)
    shop, port = open_shop(), free_port()
    shop.stock_bins("A-1")
    transfers, scrapes = [], []

    def between_runs(call):
        if method_of(call) != "version":
            return
        scrapes.append(http_get(port, "/metrics")[1])
        if len(scrapes) == 1:
            raise ConnectorError("the network is down")
        if len(scrapes) == 4:
            os.kill(os.getpid(), signal.SIGTERM)
        transfers.append(shop.order("A-1"))

    options = ("--every", 1, "--metrics-port", port)
    assert "the network is down" in pickplan(
        "plan", *options, before_call=between_runs, PICKPLAN_METRICS_HOST="127.0.0.1"
    )
    assert shop.carts() == [{transfer} for transfer in transfers]
    assert "pickplan_odoo_last_success_timestamp_seconds 0.0" in scrapes[1]
    assert "pickplan_odoo_last_success_timestamp_seconds 0.0" not in scrapes[2]
    for sample in ('runs_total{result="failed"} 1', 'runs_total{result="ok"} 2', "batches_total 2"):
        assert f"pickplan_odoo_{sample}.0" in scrapes[3]
    alerts_read = set(re.findall(r"pickplan_odoo_\w+", (DEPLOY / "prometheus/alerts.yml").read_text()))
    assert alerts_read
    assert [name for name in alerts_read if f"\n{name}" not in scrapes[3]] == []
    subprocess.run([tool("promtool"), "check", "metrics"], input=scrapes[3], text=True, check=True)


def test_a_wrong_key_ends_the_loop_at_once(open_shop, pickplan):
    open_shop()
    options = ("--every", 3600, "--metrics-port", 0)
    output = pickplan("plan", *options, key="wrong", exit_code=2, PICKPLAN_METRICS_HOST="127.0.0.1")
    assert "PICKPLAN_ODOO_KEY is wrong" in output


@pytest.mark.servers
def test_a_submitted_wave_is_planned_by_a_worker(open_shop, pickplan, site, server):
    shop = open_shop()
    shop.stock_bins("A-1", "D-1")
    best = [{shop.order(code), shop.order(code)} for code in ("A-1", "D-1")]
    site.start_worker()
    pickplan("plan", "--submit", PICKPLAN_REDIS_URL=site.server.client_environment()["PICKPLAN_REDIS_URL"])
    assert shop.carts() == best
    [plan] = site.plans()
    assert (plan["metadata"], len(plan["batches"])) == ({"zone": f"odoo-{shop.code}"}, 2)
    assert server.key not in json.dumps(plan)
