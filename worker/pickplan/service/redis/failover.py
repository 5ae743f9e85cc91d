"""Connections that follow the primary when another server takes its place."""

import os
import re
import threading
import time
from contextlib import suppress
from typing import Any

from redis import ConnectionError, RedisError, ResponseError, Sentinel
from redis.backoff import NoBackoff
from redis.retry import Retry

from pickplan.service.redis_url import Sentinels

# What a replica says to a write, also from inside a script, and to a client that was waiting as it became one.
# Redis 6.2 gives an error inside a script no code of its own, so only the text tells.
_REPLICA_REPLY = re.compile("read only replica|Link with MASTER is down|UNBLOCKED force unblock")
_ASK_SENTINELS_EVERY_S = 1
_SENTINEL_TIMEOUT_S = 1
_FIRST_ANSWER_S = 0.1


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
    """The primary's address. A thread keeps asking for it, so that frozen sentinels hold up no command."""

    def __init__(self, sentinels: Sentinels, tls_options: dict[str, Any]) -> None:
        options = {"socket_timeout": _SENTINEL_TIMEOUT_S, "socket_connect_timeout": _SENTINEL_TIMEOUT_S}
        once = {"protocol": 2, "retry": Retry(NoBackoff(), 0)}
        self._sentinels = sentinels
        self._options = options | once | tls_options | sentinels.login
        self._address: tuple[str, int] | None = None
        self._threads: dict[int, threading.Thread] = {}  # By process, since none survives a fork.

    def address(self) -> tuple[str, int]:
        """The last known address serves while no sentinel answers."""
        if self._address is None:
            try:
                self._address = self._new_client().discover_master(self._sentinels.primary_name)
            except RedisError:  # Its text can hold the sentinels' password.
                name, advice = self._sentinels.primary_name, "check their addresses, the name and sentinel_password"
                raise ConnectionError(f"no sentinel knows a working primary {name!r}: {advice}") from None
        if os.getpid() not in self._threads:
            self._start_asking()
        return self._address

    def _new_client(self) -> Sentinel:
        return Sentinel(self._sentinels.addresses, sentinel_kwargs=self._options)

    def _start_asking(self) -> None:
        has_asked = threading.Event()
        thread = threading.Thread(target=self._keep_asking, args=[has_asked], daemon=True)
        if self._threads.setdefault(os.getpid(), thread) is thread:
            thread.start()
            has_asked.wait(_FIRST_ANSWER_S)  # A child's address is as old as its fork.

    def _keep_asking(self, has_asked: threading.Event) -> None:
        client = self._new_client()
        while True:
            with suppress(RedisError):
                self._address = client.discover_master(self._sentinels.primary_name)
            has_asked.set()
            time.sleep(_ASK_SENTINELS_EVERY_S)
