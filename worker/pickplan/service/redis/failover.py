"""Connections that follow the primary when another server takes its place."""

import math
import re
import time
from typing import Any

from redis import ConnectionError, ResponseError, Sentinel
from redis.backoff import NoBackoff
from redis.retry import Retry

from pickplan.service.redis_url import Sentinels

# What a replica says to a write, also from inside a script, and to a client that was waiting as it became one.
# Redis 6.2 gives an error inside a script no code of its own, so only the text tells.
_REPLICA_REPLY = re.compile("read only replica|Link with MASTER is down|UNBLOCKED force unblock")
_ASK_SENTINELS_EVERY_S = 1
_SENTINEL_TIMEOUT_S = 1


class NotPrimaryError(ConnectionError):
    """The server is not the primary. The command did not run, so it is safe to send again."""


def leaving_replicas(base: type) -> type:
    """Extends a connection class so that it hangs up on a server that has become a replica.

    A managed Redis moves its address to the new primary, but leaves open connections with the old one.
    """

    class PrimaryConnection(base):
        def read_response(self, *args: Any, **options: Any) -> Any:
            try:
                return super().read_response(*args, **options)
            except ResponseError as failure:
                if not _REPLICA_REPLY.search(str(failure)):
                    raise
                self.disconnect()
                raise NotPrimaryError(f"the server is a replica, not the primary: {failure}") from None

    return PrimaryConnection


def following_sentinels(base: type, sentinels: Sentinels, tls_options: dict[str, Any]) -> type:
    """Extends a connection class so that it connects to whichever server the sentinels name.

    Open connections move too: an old primary takes writes for some seconds more, and then discards them.
    """
    primary = _Primary(sentinels, tls_options)

    class SentinelConnection(base):
        def _connect(self) -> Any:
            self.host, self.port = primary.address()
            return super()._connect()

        def send_packed_command(self, *args: Any, **options: Any) -> None:
            if self._sock and (self.host, self.port) != primary.address():
                self.disconnect()
                raise NotPrimaryError("the sentinels name a new primary")
            super().send_packed_command(*args, **options)

    return SentinelConnection


class _Primary:
    def __init__(self, sentinels: Sentinels, tls_options: dict[str, Any]) -> None:
        options = {"socket_timeout": _SENTINEL_TIMEOUT_S, "socket_connect_timeout": _SENTINEL_TIMEOUT_S}
        once = {"protocol": 2, "retry": Retry(NoBackoff(), 0)}
        self._sentinel = Sentinel(sentinels.addresses, sentinel_kwargs=options | once | tls_options | sentinels.login)
        self._name = sentinels.primary_name
        self._address: tuple[str, int] | None = None
        self._asked_at = -math.inf

    def address(self) -> tuple[str, int]:
        """The last known address serves while no sentinel answers."""
        if self._address is None or time.monotonic() - self._asked_at > _ASK_SENTINELS_EVERY_S:
            try:
                self._address = self._sentinel.discover_master(self._name)
            except (ConnectionError, ResponseError):  # Its text can hold the sentinels' password.
                if self._address is None:
                    advice = "check their addresses, the name and sentinel_password"
                    raise ConnectionError(f"no sentinel knows a working primary {self._name!r}: {advice}") from None
            self._asked_at = time.monotonic()
        return self._address
