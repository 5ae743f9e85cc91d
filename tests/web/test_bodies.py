"""Bodies past a limit."""

import socket
from contextlib import ExitStack

from pickplan.service.local import wait_for
from tests.service.site import quick_wave
from tests.web.calls import first_error, metric, send

_MB = 2**20


def begun(client, framing):
    """A connection whose call has sent its headers and no more."""
    connection = socket.create_connection(("127.0.0.1", client.front.port), timeout=60)
    lines = ["POST /v1/waves HTTP/1.1", "Host: test", f"Authorization: Bearer {client.front.token}", framing, "", ""]
    connection.sendall("\r\n".join(lines).encode())
    return connection


def test_a_body_past_the_limit_is_refused_before_its_end(serve):
    client = serve("--max-body-mb", "1")
    with begun(client, f"Content-Length: {_MB + 1}") as announced:
        assert announced.recv(12) == b"HTTP/1.1 413"
    with begun(client, "Transfer-Encoding: chunked") as endless:
        endless.sendall(b"%x\r\n%b" % (100 * _MB, b" " * (_MB + 1)))
        assert endless.recv(12) == b"HTTP/1.1 413"
    assert client.front.call("POST", "/v1/waves", b" " * 20 * _MB)[0] == 413  # This client reads only after sending.
    assert first_error(client.post("/sign-in", content=b"x" * _MB)) == (413, "is longer than the limit of 65,536 bytes")
    assert "--data-binary" in first_error(client.post("/v1/waves", files={"file": b"{}"}))[1]
    assert client.post("/v1/waves", content=b"{}", headers={"Content-Encoding": "gzip"}).status_code == 415


def test_a_body_that_is_still_arriving_when_the_server_stops_gets_503(serve):
    client = serve()
    with begun(client, f"Content-Length: {_MB}") as unfinished:
        unfinished.sendall(b"{")
        client.get("/health")  # The server has taken the earlier connection by now.
        client.front.process.terminate()
        assert unfinished.recv(12) == b"HTTP/1.1 503"
    assert client.front.process.wait(60) == 0


def test_large_bodies_share_a_limit_that_spares_small_ones(serve):
    client = serve("--max-body-mb", "1")

    def status_of_a_large_one():
        return client.post("/v1/waves", content=b" " * 200_000).status_code

    with ExitStack() as unfinished:
        for _ in range(8):
            unfinished.enter_context(begun(client, f"Content-Length: {_MB}")).sendall(b" " * (_MB - 1))
        wait_for(lambda: client.get("/health") and status_of_a_large_one() == 503)
        assert send(client, quick_wave("small")).status_code == 202
    wait_for(lambda: status_of_a_large_one() == 422)


def test_a_request_that_needs_too_much_memory_is_refused_and_the_next_is_read(serve):
    client = serve("--read-memory-mb", "200")
    many_objects = b'{"metadata": [%b]}' % b",".join([b'{"a":[]}'] * 1_500_000)
    status, message = first_error(client.post("/v1/waves", content=many_objects))
    assert (status, "200 MB" in message) == (413, True)
    assert metric(client, "reads_stopped_total", cause="memory") == 1
    assert send(client, quick_wave("next", metadata={"padding": "x" * 500_000})).status_code == 202
