"""A real Prometheus scrapes a real worker."""

import json
import math
import re
import subprocess
from contextlib import suppress
from urllib.parse import urlencode

import pytest
import yaml

from benchmarks.http_front import LocalFront
from pickplan.service.local import LocalProcess, free_port, wait_for
from tests.service.site import DEPLOY, backlog_wave, http_get, in_seconds, metrics, port_of, quick_wave, slow_wave, tool


def values_of(port, expression):
    with suppress(OSError):
        status, body = http_get(port, "/api/v1/query?" + urlencode({"query": expression}))
        assert status in (200, 503), body
        samples = json.loads(body)["data"]["result"] if status == 200 else []
        return [float(sample["value"][1]) for sample in samples if math.isfinite(float(sample["value"][1]))]
    return []


def test_every_dashboard_query_and_alert_metric_has_data(site):
    program, port, worker = tool("prometheus"), free_port(), site.start_worker()
    scrape = {"job_name": "pickplan", "static_configs": [{"targets": [f"127.0.0.1:{port_of(worker)}"]}]}
    front = site.enter_context(LocalFront(site.folder / "serve.log", site.server.client_environment())).start()
    scrape_front = {
        "job_name": "pickplan-serve",
        "authorization": {"credentials": front.token},
        "static_configs": [{"targets": [f"127.0.0.1:{front.port}"]}],
    }
    site.redis.config_set("maxmemory", "1gb")
    config = {"global": {"scrape_interval": "1s"}, "scrape_configs": [scrape, scrape_front]}
    (site.folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    with LocalProcess([program, *flags(site.folder, port)], site.folder / "prometheus.log") as prometheus:
        prometheus.start()
        wait_for(lambda: values_of(port, "pickplan_workers"), what="the first scrape")
        wave = quick_wave("a", pickers={"count": 2, "start": in_seconds(0)}, solver={"iterations": 20})
        wave["orders"][0]["due"] = in_seconds(1)
        wave["orders"][1]["lines"][0]["volume_m3"] = 99
        site.send(wave)
        [plan] = site.plans()
        assert_metrics_tell_of(plan, metrics(worker))

        site.send(backlog_wave("deferring", "main", 20_000))
        site.send(slow_wave("running", 600))
        site.send(quick_wave("waiting"))
        panels = json.loads((DEPLOY / "grafana/dashboard.json").read_text())["panels"]
        # The Odoo loop's own test looks for its metrics.
        alert_metrics = re.findall(r"pickplan_(?!odoo_)\w+", (DEPLOY / "prometheus/alerts.yml").read_text())
        for query in [*(target["expr"] for panel in panels for target in panel["targets"]), *alert_metrics]:
            wait_for(lambda query=query: values_of(port, query), what=query)
        wait_for(lambda: values_of(port, "pickplan_queue_depth") == [1], what="one waiting wave")

    exposition = http_get(port_of(worker), "/metrics")[1]
    subprocess.run([tool("promtool"), "check", "metrics"], input=exposition, text=True, check=True)


def flags(folder, port):
    return [
        f"--config.file={folder}/prometheus.yml",
        f"--storage.tsdb.path={folder}/tsdb",
        f"--web.listen-address=127.0.0.1:{port}",
    ]


def assert_metrics_tell_of(plan, shown):
    summary = plan["summary"]
    expected = {
        "requests_total:partial": 1,
        "unplanned_orders_total:oversize": 1,
        "late_orders_total": 1,
        "weighted_lateness_seconds_total": summary["weighted_lateness_s"],
        "last_plan_finish_seconds": summary["finish_s"],
        "distance_meters_total": summary["distance_m"],
        "baseline_distance_meters_total": summary["baseline_distance_m"],
        "shorter_baseline_distance_meters_total": min(summary["baseline_distance_m"], summary["serpentine_distance_m"]),
        "labour_seconds_total": summary["labour_s"],
        "baseline_labour_seconds_total": min(summary["baseline_labour_s"], summary["serpentine_labour_s"]),
        "last_plan_gap_ratio": summary["gap_pct"] / 100,
        "last_plan_utilization_ratio": summary["utilization"],
        "iterations_total": plan["solver"]["iterations"],
        "phase_seconds_sum:search": plan["solver"]["phases_s"]["search"],
    }
    assert {name: shown[name] for name in expected} == pytest.approx(expected)
