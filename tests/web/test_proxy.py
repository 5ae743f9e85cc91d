"""deploy/nginx.conf on a real nginx, in front of a real server."""

import re
import ssl
import subprocess
from contextlib import suppress

import httpx
import pytest

from pickplan.service.local import LocalProcess, free_port, wait_for
from tests.service.site import DEPLOY, quick_wave, tool
from tests.web.calls import first_error, send

# The impatient default shows within seconds whether the shipped file overrides it.
_MAIN = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {}
http {
    access_log off; proxy_read_timeout 1s;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    include pickplan.conf;
}
"""


@pytest.fixture
def proxy(site, serve):
    """A client of nginx, whose `front` is the server behind it. Only ports and paths differ from the shipped file."""
    front, folder, port = serve("--max-body-mb", "4").front, site.folder, free_port()
    certify = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem -subj /CN=test"
    command = [tool("openssl"), *certify.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    shipped = (DEPLOY / "nginx.conf").read_text()
    shipped = shipped.replace("listen 8443", f"listen 127.0.0.1:{port}").replace(":8080", f":{front.port}")
    (folder / "pickplan.conf").write_text(re.sub("/etc/pickplan/tls|/var/log/nginx", str(folder), shipped))
    (folder / "nginx.conf").write_text(_MAIN)
    arguments = ["-p", str(folder), "-c", "nginx.conf", "-e", "stderr"]
    nginx = site.enter_context(LocalProcess([tool("nginx"), *arguments], folder / "nginx.log")).start()
    trusted = ssl.create_default_context(cafile=folder / "certificate.pem")

    def answers():
        nginx.check_alive()
        with suppress(httpx.TransportError):
            return client.get("/health").is_success

    with httpx.Client(base_url=f"https://127.0.0.1:{port}", verify=trusted, timeout=120, trust_env=False) as client:
        client.front = front
        wait_for(answers)
        yield client


def test_a_wms_waits_sends_large_waves_and_hears_of_outages_through_the_proxy(proxy):
    proxy.headers["Authorization"] = f"Bearer {proxy.front.token}"
    accepted = send(proxy, quick_wave("a/map", metadata={"padding": "x" * 2_000_000}), wait=3)
    assert accepted.status_code == 202
    assert proxy.get(accepted.headers["Location"]).json()["request_id"] == "a/map"
    too_large = proxy.post("/v1/waves", content=b" " * 5 * 2**20)
    assert first_error(too_large) == (413, "is longer than the limit of 4,194,304 bytes")
    proxy.front.kill()
    away = send(proxy, quick_wave("b"))
    assert (away.status_code, away.headers["Retry-After"]) == (503, "2")
    assert "call again" in first_error(away)[1]


def test_a_browser_signs_in_on_another_port_and_no_log_has_the_token(proxy, site):
    origin = {"Origin": str(proxy.base_url).rstrip("/")}
    reply = proxy.post("/sign-in", data={"token": proxy.front.token}, headers=origin)
    assert (reply.status_code, "Secure" in reply.headers["Set-Cookie"]) == (303, True)
    assert proxy.post("/v1/waves", json=quick_wave("own"), headers=origin).status_code == 202
    proxy.front.kill()
    assert proxy.get("/", params={"token": proxy.front.token}).status_code == 503
    wait_for(lambda: '"/" 503' in (site.folder / "pickplan.log").read_text())
    assert [log.name for log in site.folder.glob("*.log") if proxy.front.token in log.read_text()] == []
