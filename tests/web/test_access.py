"""The token, the page's cookie and other origins."""

import re
import subprocess
import sys
import time

import httpx
import pytest
from starlette.requests import Request
from starlette.responses import Response

from pickplan.web.access import ApiToken
from tests.service.site import quick_wave
from tests.web.calls import send


@pytest.fixture
def visitor(running):
    with httpx.Client(base_url=running.front.url, trust_env=False) as client:
        yield client


def test_only_health_is_open(api, visitor):
    described = [(method, path) for path, item in api.get("/openapi.json").json()["paths"].items() for method in item]
    others = [("get", "/"), ("get", "/openapi.json"), ("get", "/example"), ("post", "/sign-out"), ("get", "/health/")]
    token = api.front.token
    for header in ("", "Bearer", f"Bearer {token[:-1]}", f"Bearer {token}0", f"Basic {token}", "Bearer é"):
        for method, path in described + others:
            reply = visitor.request(method, path, headers={"Authorization": header.encode()})
            assert reply.status_code == (200 if path == "/health" else 401), (header, path)
    assert visitor.get("/v1/waves", params={"token": token}).status_code == 401
    assert visitor.get("/v1/waves").headers["WWW-Authenticate"] == "Bearer"


@pytest.mark.parametrize("way", ["link", "form"])
def test_signing_in_sets_a_guarded_cookie_and_leaves_no_token_behind(api, visitor, way):
    def sign_in(token):
        fields = {"token": token}
        return visitor.get("/", params=fields) if way == "link" else visitor.post("/sign-in", data=fields)

    assert (sign_in("wrong").status_code, len(visitor.cookies)) == (401, 0)
    reply = sign_in(api.front.token)
    assert (reply.status_code, reply.headers["Location"]) == (303, "/")
    assert {"httponly", "samesite=lax"} <= set(reply.headers["Set-Cookie"].lower().split("; "))
    assert visitor.get("/v1/waves").status_code == 200
    assert api.front.token not in reply.headers["Set-Cookie"] + visitor.get("/").text + api.front.log()
    visitor.post("/sign-out", headers={"Origin": api.front.url})
    assert visitor.get("/v1/waves").status_code == 401


@pytest.mark.parametrize(
    "headers",
    [{}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}, {"Origin": "http://["}, {"Sec-Fetch-Site": "same-site"}],
)
def test_other_origins_cannot_post_with_the_cookie(api, visitor, headers):
    visitor.get("/", params={"token": api.front.token})
    assert visitor.post("/v1/waves", json=quick_wave("foreign"), headers=headers).status_code == 403
    assert api.get("/v1/waves/foreign").status_code == 404
    assert visitor.post("/v1/waves", json=quick_wave("own"), headers={"Origin": api.front.url}).status_code == 202


def test_a_sign_in_through_a_proxy_that_drops_the_port_is_told_why_it_failed(api, visitor):
    headers = {"Origin": api.front.url, "Host": "127.0.0.1"}
    reply = visitor.post("/sign-in", data={"token": api.front.token}, headers=headers)
    assert (reply.status_code, len(visitor.cookies)) == (403, 0)
    assert "<form" in reply.text
    assert "pass on Host, with its port" in reply.text


def test_a_session_holds_only_with_its_token_and_until_it_expires(monkeypatch):
    def request_with(cookie):
        return Request({"type": "http", "scheme": "https", "headers": [(b"cookie", cookie.encode())]})

    response = Response()
    ApiToken("one").sign_in(request_with(""), response)
    assert "Secure" in response.headers["set-cookie"]
    cookie = response.headers["set-cookie"].split(";")[0]
    assert ApiToken("one").has_signed_in(request_with(cookie))
    assert not ApiToken("two").has_signed_in(request_with(cookie))
    assert not ApiToken("one").has_signed_in(request_with(cookie.replace("=", "=9")))
    next_week = time.time() + 8 * 86_400
    monkeypatch.setattr(time, "time", lambda: next_week)
    assert not ApiToken("one").has_signed_in(request_with(cookie))


def test_without_a_token_one_is_made_and_printed_once(serve):
    client = serve(api_token="")
    [token] = re.findall(rf"Open {client.front.url}/\?token=(\w{{48}})\n", client.front.log())
    assert client.front.call("GET", "/v1/waves")[0] == 401
    client.headers["Authorization"] = f"Bearer {token}"
    assert send(client, quick_wave("made")).status_code == 202
    assert client.front.log().count(token) == 1


def test_the_server_loads_no_solver_and_other_commands_no_server():
    def loaded(module):
        code = f"import sys, {module}; print(*sys.modules)"
        return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())

    assert not loaded("pickplan.web.server") & {"numba", "celery"}
    assert not loaded("pickplan.cli.main") & {"fastapi", "uvicorn", "anyio"}
