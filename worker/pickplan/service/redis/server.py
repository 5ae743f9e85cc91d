"""What the server says of itself. It is all read from INFO, since hosted servers and careful ACLs forbid CONFIG."""

from dataclasses import dataclass

import click
from redis import Redis, ResponseError

_OLDEST_VERSION = (6, 2)
# How far past maxmemory the plans of waiting requests may take Redis: the larger of these two.
_OVERDRAFT_SHARE = 0.25
_OVERDRAFT_BYTES = 64 * 2**20


class UnfitServerError(click.ClickException):
    """The URL names a server that pickplan cannot use, so waiting would not help."""


def refuse_unfit_server(redis: Redis, address: str) -> None:
    """Raises UnfitServerError for a cluster, a sentinel or a version that is too old."""
    try:
        info = redis.info("server")
    except ResponseError as failure:
        info = {"redis_mode": "cluster"} if "cluster mode" in str(failure) else {}  # It has only database 0.
    mode = info.get("redis_mode") or info.get("server_mode")
    version = str(info.get("redis_version", ""))
    if mode == "cluster":
        problem = "a Redis Cluster, which pickplan cannot use: give it one primary, with Sentinel if it must fail over"
    elif mode == "sentinel":
        problem = f"a sentinel: name it as in redis+sentinel://{address}/mymaster"
    elif version and tuple(map(int, version.split(".")[:2])) < _OLDEST_VERSION:
        problem = f"Redis {version}, and pickplan needs 6.2 or newer"
    else:
        return
    raise UnfitServerError(f"PICKPLAN_REDIS_URL: {address} is {problem}")


def durability_warnings(redis: Redis) -> list[str]:
    """Lists the settings under which the server could lose requests."""
    try:
        info = redis.info()
    except ResponseError as failure:
        return [f"cannot check that Redis keeps its data, or has room: {failure}"]
    warnings = []
    if not info.get("aof_enabled"):
        warnings.append("Redis keeps no append-only file, so a crash of it loses requests: set 'appendonly yes'")
    if (policy := info.get("maxmemory_policy", "noeviction")) != "noeviction":
        warnings.append(f"Redis may evict requests and plans ({policy}): set 'maxmemory-policy noeviction'")
    return warnings


@dataclass(frozen=True)
class Memory:
    """How full the server is."""

    used_bytes: int = 0
    limit_bytes: int = 0  # 0 where there is no limit, or the server does not tell.

    @property
    def is_full(self) -> bool:
        return 0 < self.limit_bytes <= self.used_bytes

    @property
    def has_room_for_plans(self) -> bool:
        """Whether to take more requests. Plans are larger, so working off a full Redis takes it past its limit."""
        overdraft = max(_OVERDRAFT_BYTES, _OVERDRAFT_SHARE * self.limit_bytes)
        return not self.is_full or self.used_bytes < self.limit_bytes + overdraft

    def problem(self) -> str | None:
        """Tells an operator what to do about a full Redis. None while it has room."""
        if not self.is_full:
            return None
        waiting = "are still planned" if self.has_room_for_plans else "must wait too"
        return (
            f"Redis is full: it uses {self.used_bytes / 2**20:,.0f} MB and maxmemory is {self.limit_bytes / 2**20:,.0f}"
            f" MB. It refuses new requests, and those it has {waiting}. Raise maxmemory, or start a worker with a lower"
            " PICKPLAN_RETENTION_S"
        )


def is_out_of_memory(failure: Exception) -> bool:
    """Tells whether a command was refused by a full Redis. Inside a transaction or script, only the text says so."""
    return isinstance(failure, ResponseError) and "maxmemory" in str(failure)


def memory_of(redis: Redis) -> Memory:
    """Asks the server how full it is. One that forbids INFO counts as having no limit."""
    try:
        info = redis.info("memory")
    except ResponseError:
        return Memory()
    return Memory(info.get("used_memory", 0) - info.get("mem_not_counted_for_evict", 0), info.get("maxmemory", 0))
