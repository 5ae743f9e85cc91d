"""Takes in a call's body, and refuses it as soon as it is past a limit."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import anyio
from starlette.requests import ClientDisconnect, Request

from pickplan.web.replies import RefusalError

_SILENCE_S = 30
_LARGE_BODIES_AT_ONCE = 8
_SMALL_BYTES = 65_536  # Past the shared limit, a body of this size is still taken.


class Bodies:
    """Keeps all the bodies that a server holds at once within a limit."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._held_bytes = 0

    @asynccontextmanager
    async def held(self, request: Request) -> AsyncIterator[bytes]:
        """Takes in a call's body. It counts against the memory for all bodies until the block ends."""
        chunks: list[bytes] = []
        size = 0
        try:
            async for chunk in _chunks(request, self._most_bytes):
                chunks.append(chunk)
                size += len(chunk)
                self._held_bytes += len(chunk)
                if size > _SMALL_BYTES and self._held_bytes > _LARGE_BODIES_AT_ONCE * self._most_bytes:
                    raise RefusalError(503, "the server is taking in too many large bodies: send it again")
            chunks = [b"".join(chunks)]
            yield chunks[0]
        finally:
            self._held_bytes -= size


async def small_body(request: Request) -> bytes:
    """Takes in the body of a call that carries no wave."""
    return b"".join([chunk async for chunk in _chunks(request, _SMALL_BYTES)])


async def _chunks(request: Request, most_bytes: int) -> AsyncIterator[bytes]:
    headers = request.headers
    if headers.get("content-encoding", "identity").lower() != "identity":
        raise RefusalError(415, "is compressed: send it without a Content-Encoding")
    if headers.get("content-type", "").lower().startswith("multipart/"):
        raise RefusalError(415, "is a form: send the file itself as the body, as curl --data-binary @FILE does")
    too_large = RefusalError(413, f"is longer than the limit of {most_bytes:,} bytes")
    if int(headers.get("content-length", 0)) > most_bytes:
        raise too_large
    stream, size = request.stream(), 0
    while True:
        try:
            with anyio.fail_after(_SILENCE_S):
                chunk = await anext(stream, None)
        except (TimeoutError, ClientDisconnect):
            raise RefusalError(408, "stopped arriving before its end") from None
        if chunk is None:
            return
        if (size := size + len(chunk)) > most_bytes:
            raise too_large
        yield chunk
