"""The deployment files, checked with the tools that read them."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from pickplan.service.local import LocalServer
from pickplan.service.redis.server import durability_warnings
from pickplan.service.settings import Settings
from tests.service.site import DEPLOY, tool


def output_of(program, *arguments, environment=None):
    done = subprocess.run([tool(program), *arguments], cwd=DEPLOY, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_dockerfile_passes_hadolint():
    output_of("hadolint", "Dockerfile")


def test_compose_is_valid_and_publishes_nothing_to_the_network():
    passwords = {"REDIS_PASSWORD": "r", "GRAFANA_PASSWORD": "g", "PICKPLAN_API_TOKEN": "t"}
    services = yaml.safe_load(output_of("docker-compose", "config", environment=passwords))["services"]
    assert "odoo-connector" not in services
    with_odoo = output_of("docker-compose", "--profile", "odoo", "config", environment=passwords)
    services = yaml.safe_load(with_odoo)["services"]
    assert services["odoo-connector"]["command"][-3:] == ["--every", "3600", "--submit"]
    assert services["redis"]["command"][-2:] == ["--requirepass", "r"]
    assert "ports" not in services["redis"]
    assert {port["host_ip"] for service in services.values() for port in service.get("ports", [])} == {"127.0.0.1"}
    mounts = [mount for service in services.values() for mount in service["volumes"] if mount["type"] == "bind"]
    assert all(Path(mount["source"]).exists() for mount in mounts if mount["target"] not in ("/layouts", "/sites"))


def test_the_redis_configuration_keeps_its_data(tmp_path):
    config = ["appendonly no", f'include "{DEPLOY / "redis.conf"}"']
    with LocalServer(tmp_path, tool("redis-server"), config) as server:
        assert durability_warnings(server.start().store.redis) == []


def test_the_prometheus_configuration_is_valid(tmp_path):
    folder = shutil.copytree(DEPLOY / "prometheus", tmp_path / "prometheus")
    config = folder / "prometheus.yml"
    config.write_text(config.read_text().replace("/run/secrets/", ""))
    (folder / "api-token").write_text("t")
    output_of("promtool", "check", "config", config)


def test_the_alerts_fire_when_they_should():
    output_of("promtool", "test", "rules", Path(__file__).with_name("alert_cases.yml"))


@pytest.mark.parametrize("name", ["pickplan.service", "pickplan-serve.service", "pickplan-odoo.service"])
def test_a_systemd_unit_is_valid(tmp_path, name):
    unit = tmp_path / name
    unit.write_text((DEPLOY / unit.name).read_text().replace("/opt/pickplan/bin", str(Path(sys.executable).parent)))
    done = subprocess.run([tool("systemd-analyze"), "verify", unit], capture_output=True, text=True)
    assert done.returncode == 0
    assert unit.name not in done.stderr


def test_the_docs_cover_every_alert_and_setting():
    docs = DEPLOY.parent / "docs"
    alerts = re.findall(r"alert: (\w+)", (DEPLOY / "prometheus/alerts.yml").read_text())
    assert set(re.findall(r"`(Pickplan\w+)`", (docs / "operations.md").read_text("utf-8"))) == set(alerts)
    settings = (docs / "settings.md").read_text("utf-8")
    assert [name for name in Settings.model_fields if f"`PICKPLAN_{name.upper()}`" not in settings] == []
