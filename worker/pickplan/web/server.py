"""Runs the app on uvicorn until a signal ends it."""

import gc
import logging
import os
import signal
import socket
from contextlib import suppress
from types import FrameType
from typing import Any

import click
import uvicorn
from redis import RedisError

from pickplan.contract.plan import FieldError, Plan, Summary
from pickplan.contract.request import Order, Request, SolverOptions
from pickplan.service.monitoring.logs import configure_logging
from pickplan.service.redis.server import refuse_unfit_server
from pickplan.service.redis.store import Store
from pickplan.service.settings import Settings
from pickplan.web.access import ApiToken
from pickplan.web.app import create_app
from pickplan.web.front import Front
from pickplan.web.options import ServerOptions
from pickplan.web.stopping import GRACE_S

_SHORTEST_SAFE_TOKEN = 16
_log = logging.getLogger(__name__)


class _Server(uvicorn.Server):
    def __init__(self, front: Front) -> None:
        # The access log would show the token of a sign-in link.
        quiet: dict[str, Any] = {"access_log": False, "log_config": None, "server_header": False}
        app = create_app(front)
        backstop_s = 2 * GRACE_S  # Calls end before this by themselves, with a proper reply.
        super().__init__(uvicorn.Config(app, ws="none", lifespan="off", timeout_graceful_shutdown=backstop_s, **quiet))
        self._front = front

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._front.stopping.has_begun = True
        super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._front.waiting.close()
        self._front.stopping.end_calls()
        await super().shutdown(sockets)


def listen(host: str, port: int) -> socket.socket:
    """Opens the port. It comes before anything slow, so that a port in use is reported at once."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as failure:
        raise click.ClickException(f"cannot listen on {host}:{port} (--host, --port): {failure.strerror}") from None
    # Connections inherit this. Without it, a reply's body waits some 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    """The server's address, as a browser on this machine would open it."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def _warm_up() -> None:
    """Models build their validators at first use, which the first callers would otherwise wait for."""
    for model in (Request, Order, SolverOptions, Plan, Summary, FieldError):
        model.model_rebuild()
    gc.freeze()  # Each full collection would search all that is loaded, and hold up every caller meanwhile.


def run(listener: socket.socket, settings: Settings, token: str, options: ServerOptions) -> None:
    """Serves until SIGTERM or Ctrl-C."""
    configure_logging(settings)
    store = Store(settings)
    with suppress(RedisError):  # Calls get 503 until Redis is there.
        refuse_unfit_server(store.redis, settings.redis_address)
    if len(token) < _SHORTEST_SAFE_TOKEN:
        _log.warning("PICKPLAN_API_TOKEN is short enough to be guessed: make one with `openssl rand -hex 24`")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # A buffer for each core would count against the children's memory cap.
    server = _Server(Front(store, ApiToken(token), options))
    _warm_up()
    _log.info("serving %s", address_of(listener), extra={"fields": {"redis": settings.redis_address}})
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # uvicorn raises the signal again once it has stopped.
    with suppress(KeyboardInterrupt):
        server.run([listener])
