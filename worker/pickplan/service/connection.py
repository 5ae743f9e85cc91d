"""One Redis URL, put to the store's client and to Celery's transport alike."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar
from urllib.parse import quote

import click
from redis import Redis, RedisError

from pickplan.service.settings import Settings

Result = TypeVar("Result")

_TIMEOUT_S = 5
_REMINDER_S = 30
_RETRY_S = 0.25
_log = logging.getLogger(__name__)


def connect(settings: Settings) -> Redis:
    return Redis.from_url(settings.redis_url.get_secret_value(), protocol=2, **_socket_options(settings))


def _socket_options(settings: Settings) -> dict[str, Any]:
    tcp_only = {} if "path" in settings.redis_options else {"socket_keepalive": True}
    return {"socket_timeout": _TIMEOUT_S, "socket_connect_timeout": _TIMEOUT_S, **tcp_only}


def broker_config(settings: Settings) -> dict[str, Any]:
    """Celery spells URLs differently, masks a password only before the @, and by default trusts any certificate."""
    options = settings.redis_options
    user, password = (quote(options.get(name, ""), safe="") for name in ("username", "password"))
    login = f"{user}:{password}@" if user or password else ""
    database = options.get("db", 0)
    if "path" in options:
        url = f"redis+socket://{login}{quote(options['path'])}?virtual_host={database}"
    else:
        host = f"[{options['host']}]" if ":" in options["host"] else options["host"]
        url = f"redis://{login}{host}:{options.get('port', 6379)}/{database}"
    tls = {"ssl_cert_reqs": "required"} | {name: value for name, value in options.items() if name.startswith("ssl_")}
    return {
        "broker_url": url,
        "broker_use_ssl": tls if settings.redis_url.get_secret_value().startswith("rediss:") else False,
        "broker_transport_options": {
            "global_keyprefix": f"{settings.key_prefix}:celery:",
            "health_check_interval": 5,
            **_socket_options(settings),
        },
    }


@contextmanager
def redis_errors_explained(settings: Settings) -> Iterator[None]:
    """For commands, which fail where a worker would wait."""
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


def durability_warnings(redis: Redis) -> list[str]:
    """Reads INFO, since hosted servers and careful ACLs forbid CONFIG."""
    info = redis.info()
    warnings = []
    if not info.get("aof_enabled"):
        warnings.append("Redis keeps no append-only file, so a crash of it loses requests: set 'appendonly yes'")
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        warnings.append(f"Redis may evict requests and plans ({policy}): set 'maxmemory-policy noeviction'")
    return warnings
