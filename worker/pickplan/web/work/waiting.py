"""Calls that wait for a plan. One look at Redis serves them all, however many they are."""

import asyncio
import time
from contextlib import suppress

from redis import RedisError
from starlette.requests import Request

from pickplan.service.queue.waves import Waves, WaveState
from pickplan.web.work.redis_calls import ask_redis

_POLL_S = 0.02
_LOSS_CHECK_S = 1  # Looking for lost entries costs Redis more than looking for answers.
_LONGEST_WAIT_S = 3600


class WaitingCalls:
    """Holds calls until their waves are answered."""

    def __init__(self, waves: Waves, most: int) -> None:
        self._waves = waves
        self._most = most
        self._entries_of: dict[asyncio.Future[None], list[str]] = {}
        self._poller: asyncio.Task[None] | None = None
        self._is_closed = False

    def __len__(self) -> int:
        return len(self._entries_of)

    async def wait(self, wave: WaveState, seconds: float, request: Request) -> WaveState:
        """Gives the wave once it is answered or lost, or the time is up. With too many waiting, it is at once."""
        end = time.monotonic() + min(seconds, _LONGEST_WAIT_S)
        while wave.awaited and time.monotonic() < end and len(self) < self._most and not self._is_closed:
            woken = asyncio.get_running_loop().create_future()
            hung_up = asyncio.create_task(_until_hung_up(request))
            self._entries_of[woken] = wave.awaited
            if self._poller is None or self._poller.done():
                self._poller = asyncio.create_task(self._poll())
            try:
                await asyncio.wait([woken, hung_up], timeout=end - time.monotonic(), return_when="FIRST_COMPLETED")
                if hung_up.done() or self._is_closed:
                    break
            finally:
                hung_up.cancel()
                del self._entries_of[woken]
            wave = await ask_redis(self._waves.look, wave.request_id)
        return wave

    def close(self) -> None:
        """Sends every call home, to ask another server."""
        self._is_closed = True
        for woken in self._entries_of:
            if not woken.done():
                woken.set_result(None)

    async def _poll(self) -> None:
        checked_at = time.monotonic()
        while self._entries_of:
            with suppress(RedisError):  # The calls wait through an outage, as the workers do.
                awaited = list({entry for entries in self._entries_of.values() for entry in entries})
                ended = await ask_redis(self._waves.answered, awaited)
                if time.monotonic() - checked_at > _LOSS_CHECK_S:
                    checked_at = time.monotonic()
                    ended |= await ask_redis(self._waves.gone, awaited)
                for woken, entries in self._entries_of.items():
                    if not woken.done() and ended.intersection(entries):
                        woken.set_result(None)
            await asyncio.sleep(_POLL_S)


async def _until_hung_up(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
