"""What the routes under /v1/waves share: a wave's id in the path, looking the wave up, and its receipt."""

from collections.abc import Sequence
from typing import Annotated
from urllib.parse import quote, unquote

from fastapi import Depends, Path, Query, Response

from pickplan.contract.errors import quoted
from pickplan.service.queue.waves import WaveState
from pickplan.web.front import Front
from pickplan.web.replies import RETRY_AFTER, Receipt, RefusalError, json_reply
from pickplan.web.work.redis_calls import ask_redis

PREFIX = "/v1/waves"


async def _decoded(id: Annotated[str, Path(description="The request's id, percent-encoded.")]) -> str:
    return unquote(id)


RequestId = Annotated[str, Depends(_decoded)]
Wait = Annotated[
    float | None, Query(ge=0, allow_inf_nan=False, description="Seconds to wait for the plan, an hour at most.")
]


def receipt_reply(wave: WaveState, notes: Sequence[str] = ()) -> Response:
    """The 202 that says where a wave stands, and where its plan will be."""
    segment = quote(wave.request_id, safe="")
    if segment in (".", ".."):  # Clients would resolve these as steps of the path.
        segment = segment.replace(".", "%2E")
    fields = {"request_id": wave.request_id, "status": wave.status, "revision": wave.revision, "notes": list(notes)}
    body = Receipt.model_validate(fields).model_dump_json(exclude_defaults=True)
    return json_reply(202, body, {"Location": f"{PREFIX}/{segment}", **RETRY_AFTER})


def unknown_wave(request_id: str) -> RefusalError:
    """The 404 for an id that Redis does not know."""
    causes = "it was never accepted, was lost in a failover of Redis, or is older than PICKPLAN_RETENTION_S"
    return RefusalError(404, f"unknown request id {quoted(request_id)}: {causes}")


async def known_wave(front: Front, request_id: str) -> WaveState:
    """Looks a wave up, and ends the call with 404 if there is none."""
    wave = await ask_redis(front.waves.look, request_id)
    if wave.status is None:
        raise unknown_wave(request_id)
    return wave


async def stored_plan(front: Front, request_id: str) -> bytes:
    """Gives a wave's newest plan as JSON, and ends the call with 404 if there is none."""
    plan = await ask_redis(front.store.stored_plan, request_id)
    if plan is None:
        raise unknown_wave(request_id)
    return plan
