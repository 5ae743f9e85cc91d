"""Connections to Redis, for the store and for Celery's transport alike, and patience with its outages."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import click
from redis import Connection, ConnectionPool, Redis, RedisError, SSLConnection
from redis.backoff import NoBackoff
from redis.retry import Retry

from pickplan.service.redis.failover import NotPrimaryError, following_sentinels, leaving_replicas
from pickplan.service.settings import Settings

Result = TypeVar("Result")

_TIMEOUT_S = 5
_MOST_CONNECTIONS = 1000
_REMINDER_S = 30
_RETRY_S = 0.25
_log = logging.getLogger(__name__)


def connect(settings: Settings) -> Redis:
    """Makes a client that follows a failover. It connects at its first command."""
    retry = {"retry": Retry(NoBackoff(), 1, (NotPrimaryError,)), "retry_on_error": [NotPrimaryError]}
    return Redis(connection_pool=ConnectionPool(**pool_options(settings) | retry))


def pool_options(settings: Settings) -> dict[str, Any]:
    """Gives the arguments of a redis-py connection pool for the configured server."""
    url = settings.redis
    options = {"db": 0, "socket_timeout": _TIMEOUT_S, "socket_connect_timeout": _TIMEOUT_S} | url.options
    if "path" not in options:
        options.setdefault("socket_keepalive", True)
    kind = url.options.get("connection_class", Connection)
    tls = {}
    if kind is SSLConnection:
        options.setdefault("ssl_check_hostname", True)  # Before version 6, redis-py accepts any host's certificate.
        tls = {"ssl": True} | {name: value for name, value in options.items() if name.startswith("ssl_")}
    if url.sentinels:
        kind = following_sentinels(kind, url.sentinels, tls)
    return options | {"connection_class": leaving_replicas(kind), "protocol": 2, "max_connections": _MOST_CONNECTIONS}


@contextmanager
def redis_errors_explained(settings: Settings) -> Iterator[None]:
    """Turns a failure of Redis into one line for the user of a command, which fails where a worker would wait."""
    try:
        yield
    except RedisError as failure:
        problem = f"cannot use Redis at {settings.redis_address} (set by PICKPLAN_REDIS_URL): {failure}"
        raise click.ClickException(problem) from None


class Outage:
    """Says that Redis is failing, and that it is back, without a line for every try."""

    def __init__(self) -> None:
        self._said_at: float | None = None

    def report(self, failure: Exception) -> None:
        if self._said_at is None or time.monotonic() - self._said_at > _REMINDER_S:
            self._said_at = time.monotonic()
            _log.warning("waiting for Redis: %s: %s", type(failure).__name__, failure)

    def end(self) -> None:
        if self._said_at is not None:
            self._said_at = None
            _log.info("Redis works again")


def patiently(call: Callable[[], Result], give_up: Callable[[], bool]) -> Result:
    """Repeats a call through an outage. A lost reply repeats it too, so it must be safe to run twice."""
    outage = Outage()
    while True:
        try:
            result = call()
        except RedisError as failure:
            outage.report(failure)
            if give_up():
                raise
            time.sleep(_RETRY_S)
        else:
            outage.end()
            return result
