"""TLS, ACL users, sockets, passwords in logs, and warnings about the server."""

import json
import logging
import re
import subprocess
from urllib.parse import quote

import click
import pytest

from pickplan.service.local import LocalServer, free_port, wait_for
from pickplan.service.monitoring.logs import JsonFormatter, log_context
from pickplan.service.redis.server import durability_warnings
from pickplan.service.settings import Settings, load_settings
from tests.service.site import DEPLOY, Site, health, port_of, quick_wave, server_program, tool

PASSWORD = "s3cr/et#w@rd"
ACL_RULES = re.search(
    "ACL SETUSER planner on >password (.*)", (DEPLOY.parent / "docs/operations.md").read_text("utf-8")
)[1]


@pytest.fixture
def tls_site(tmp_path, warm_kernels):
    program, port = tool("redis-server"), free_port()
    certificate = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=pickplan-test"
    command = [tool("openssl"), *certificate.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    config = [f"tls-port {port}", "tls-cert-file cert.pem", "tls-key-file key.pem", "tls-auth-clients no"]
    config.append(f'user planner on ">{PASSWORD}" {ACL_RULES}')
    with LocalServer(tmp_path, program, config) as server, Site(server.start(), tmp_path) as site:
        yield site, f"rediss://planner:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/0"


def test_tls_with_an_acl_user_on_redis_server(tls_site):
    site, url = tls_site
    settings = {"redis_url": f"{url}?ssl_ca_certs={site.folder / 'cert.pem'}"}
    worker = site.start_worker("--loglevel=debug", **settings)
    site.send(quick_wave("a"))
    assert site.outcomes() == [("a", "planned")]
    assert site.rerun("a", settings).returncode == 0
    assert site.wait_for_revision("a", 2)["status"] == "planned"

    assert site.redis.acl_log() == []
    assert "s3cr" not in worker.log() + site.run("celery", "-A", "pickplan", "report", **settings).stdout
    assert len(worker.events()) == len(worker.log().splitlines())


def test_an_unknown_certificate_is_refused(tls_site):
    site, url = tls_site
    assert "certificate verify failed" in site.run("pickplan", "status", redis_url=url).stderr
    remote_control = site.run("celery", "-A", "pickplan", "inspect", "ping", redis_url=url)
    assert "certificate verify failed" in remote_control.stderr


def test_the_documented_acl_on_the_oldest_redis(tmp_path, warm_kernels):
    with LocalServer(tmp_path, server_program("6.2")) as server, Site(server.start(), tmp_path) as site:
        site.redis.execute_command("ACL", "SETUSER", "planner", "on", ">plain", *ACL_RULES.split())
        settings = {"redis_url": f"redis://planner:plain@127.0.0.1:{server.port}/0"}
        site.start_worker(**settings)
        site.send(quick_wave("a"))
        assert site.outcomes() == [("a", "planned")]
        assert site.rerun("a", settings).returncode == 0
        site.wait_for_revision("a", 2)
        # redis-py tries CLIENT SETINFO, which 6.2 lacks, and goes on without it.
        assert {denial["object"] for denial in site.redis.acl_log()} <= {"client"}


def test_a_socket_with_the_password_in_the_query_and_a_taken_metrics_port(tmp_path_factory, warm_kernels):
    folder = tmp_path_factory.mktemp("socket")  # A socket's path must be short.
    config = [f"unixsocket {folder}/s", "appendonly no", "maxmemory-policy allkeys-lru"]
    with LocalServer(folder, config=config) as server, Site(server.start(), folder) as site:
        first = site.start_worker()
        port = port_of(first)
        second = site.start_worker(redis_url=f"unix://{folder}/s?password={server.password}", metrics_port=port)
        second.wait_for_event("cannot serve /metrics")
        first.kill()
        site.send(quick_wave("a"))

        assert site.outcomes() == [("a", "planned")]
        assert port_of(second) == port
        wait_for(lambda: health(second) == 200)
        assert second.events("Redis keeps no append-only file")
        assert second.events("Redis may evict")
        assert server.password not in second.log()


def test_a_durable_server_draws_no_warning(tmp_path):
    with LocalServer(tmp_path) as server:
        assert durability_warnings(server.start().store.redis) == []


@pytest.mark.parametrize(
    "url",
    [
        "redis://:s3cr/et@host",
        "redis://u:12/s3cr@host",
        "redis://u:1#s3cr@h",
        "s3cr@host",
        "redis+sentinel://:s3cr@host",
        "redis+sentinel://:s3cr/et@host/main",
        "redis+sentinel://:s3cr@a,/main",
    ],
)
def test_a_malformed_url_is_named_but_not_shown(monkeypatch, url):
    monkeypatch.setenv("PICKPLAN_REDIS_URL", url)
    with pytest.raises(click.ClickException, match="PICKPLAN_REDIS_URL: must look like") as refusal:
        load_settings()
    assert "s3cr" not in refusal.value.message


def test_a_log_line_is_one_json_object_without_the_password():
    url = f"redis://:{quote(PASSWORD, safe='')}@host"
    record = logging.makeLogRecord({"msg": f"{url} and {PASSWORD}", "levelname": "ERROR"})
    with log_context(request_id="a\n\x1b[2J"):
        line = JsonFormatter(Settings(redis_url=url)).format(record)
    assert line.isprintable()
    assert json.loads(line)["message"] == "redis://:**@host and **"
    assert json.loads(line)["request_id"] == "a\n\x1b[2J"
