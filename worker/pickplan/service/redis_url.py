"""Reads PICKPLAN_REDIS_URL, which names either a server or the sentinels that know it."""

import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from redis.connection import parse_url

_SENTINEL_URL = re.compile(
    r"(?P<scheme>rediss?)\+sentinel://(?P<login>[^/?#]*@)?(?P<hosts>[^/?#@]+)/(?P<name>[^/?#@]+)(?P<rest>.*)", re.DOTALL
)
_SENTINEL_PORT = 26379
_FORM = (
    "must look like redis://user:password@host:6379/0, rediss://..., unix:///path or"
    " redis+sentinel://user:password@host1:26379,host2:26379/name/0,"
    " with characters such as / ? # in a password percent-encoded"
)


@dataclass(frozen=True)
class Sentinels:
    """Whom to ask for the primary's address."""

    addresses: list[tuple[str, int]]
    primary_name: str
    login: dict[str, str] = field(repr=False)


@dataclass(frozen=True)
class RedisUrl:
    """The parts of a URL."""

    address: str  # Fit for a log.
    options: dict[str, Any] = field(repr=False)  # As redis-py's connections take them.
    secrets: set[str] = field(repr=False)  # Each spelling of each password.
    sentinels: Sentinels | None = None


def read_url(url: str) -> RedisUrl:
    """Splits a URL, or raises ValueError. The parser's own complaints can quote the password, so none is passed on."""
    try:
        found = _SENTINEL_URL.fullmatch(url)
        return _through_sentinels(found) if found else _direct(url)
    except ValueError:
        raise ValueError(_FORM) from None


def _direct(url: str) -> RedisUrl:
    parts, options = urlsplit(url), dict(parse_url(url))
    password_spills = "@" in parts.fragment or (parts.scheme != "unix" and "@" in parts.path + parts.query)
    if password_spills or not (options.get("host") or options.get("path")):
        raise ValueError
    passwords = [str(options.get(name, "")) for name in ("password", "sentinel_password")]
    secrets = {*passwords, *(quote(password, safe="") for password in passwords), parts.password or ""} - {""}
    return RedisUrl(str(options.get("path") or f"{options['host']}:{options.get('port', 6379)}"), options, secrets)


def _through_sentinels(parts: re.Match[str]) -> RedisUrl:
    hosts = [urlsplit(f"//{host}") for host in parts["hosts"].split(",")]
    addresses = [(host.hostname, host.port or _SENTINEL_PORT) for host in hosts if host.hostname]
    if len(addresses) < len(hosts) or not re.fullmatch(r"(/\d*)?(\?.*)?", parts["rest"]):
        raise ValueError
    primary = _direct(f"{parts['scheme']}://{parts['login'] or ''}primary{parts['rest']}")
    options, name = primary.options, unquote(parts["name"])
    login = {key: options.pop(f"sentinel_{key}") for key in ("username", "password") if f"sentinel_{key}" in options}
    return RedisUrl(f"{parts['hosts']}/{name}", options, primary.secrets, Sentinels(addresses, name, login))
