"""Serves /metrics and /health from the worker's main process."""

import logging
import threading
import time
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import urlsplit

from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder

from pickplan.service.monitoring.metrics import ServiceCollector
from pickplan.service.redis.store import Store

_SILENCE_S = 10
_BIND_AGAIN_S = 2
_log = logging.getLogger(__name__)


class Health:
    """Whether the worker takes requests. The bridge must keep saying so, since a hang says nothing."""

    def __init__(self) -> None:
        self._problem: str | None = "starting"
        self._reported_at = 0.0
        self.shortage: str | None = None  # Why Redis refuses new requests, while the worker goes on with those it has.

    def report(self, problem: str | None) -> None:
        self._problem, self._reported_at = problem, time.monotonic()

    def problem(self) -> str | None:
        return self._problem or ("stalled" if time.monotonic() - self._reported_at > _SILENCE_S else None)


def serve(store: Store, health: Health) -> None:
    """Serves both paths on a thread of its own. A port that is taken is tried until it is free."""
    registry = CollectorRegistry()
    registry.register(ServiceCollector(store, lambda: health.problem() is None))

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            path = urlsplit(self.path).path
            if path == "/metrics":
                encode, content_type = choose_encoder(self.headers.get("Accept", ""))
                self._reply(HTTPStatus.OK, encode(registry), content_type)
            elif path != "/health":
                self._reply(HTTPStatus.NOT_FOUND, b"there are only /metrics and /health\n")
            elif problem := health.problem():
                self._reply(HTTPStatus.SERVICE_UNAVAILABLE, f"not consuming: {problem}\n".encode())
            elif shortage := health.shortage:
                self._reply(HTTPStatus.SERVICE_UNAVAILABLE, f"{shortage}\n".encode())
            else:
                self._reply(HTTPStatus.OK, b"consuming\n")

        def _reply(self, status: HTTPStatus, body: bytes, content_type: str = "text/plain") -> None:
            with suppress(ConnectionError):
                self.send_response(status)
                self.send_header("Content-Type", content_type)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

        def log_message(self, format: str, *args: Any) -> None:
            _log.debug(format, *args)

    address = (store.settings.metrics_host, store.settings.metrics_port)
    threading.Thread(target=lambda: _bind(address, Handler).serve_forever(), daemon=True).start()


def _bind(address: tuple[str, int], handler: type[BaseHTTPRequestHandler]) -> ThreadingHTTPServer:
    has_warned = False
    while True:
        try:
            server = ThreadingHTTPServer(address, handler)
        except OSError as failure:
            if not has_warned:
                advice = "give each worker on a host its own PICKPLAN_METRICS_PORT"
                _log.warning("cannot serve /metrics and /health on %s:%d yet (%s): %s", *address, failure, advice)
            has_warned = True
            time.sleep(_BIND_AGAIN_S)
        else:
            _log.info("serving /metrics and /health", extra={"fields": {"port": server.server_port}})
            return server
