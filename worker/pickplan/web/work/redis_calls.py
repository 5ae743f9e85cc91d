"""Lets the event loop use the store, whose calls block."""

from collections.abc import Callable
from typing import Any, TypeVar

import anyio
import anyio.to_thread
import redis

Result = TypeVar("Result")

_PATIENCE_S = 8


async def ask_redis(call: Callable[..., Result], *arguments: Any) -> Result:
    """Makes a blocking call to Redis on a thread, and raises RedisError if it takes too long.

    The time includes the wait for a thread, so a frozen Redis cannot build up a line.
    """
    with anyio.move_on_after(_PATIENCE_S):
        return await anyio.to_thread.run_sync(call, *arguments, abandon_on_cancel=True)
    raise redis.TimeoutError(f"no answer in {_PATIENCE_S} s")
