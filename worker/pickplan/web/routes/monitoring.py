"""The routes for a load balancer and for Prometheus. Their docstrings are the API's description."""

from fastapi import APIRouter, Request, Response
from prometheus_client.exposition import choose_encoder
from starlette.responses import PlainTextResponse

from pickplan.service.redis.server import memory_of
from pickplan.web.front import ThisFront
from pickplan.web.routes.openapi import described
from pickplan.web.work.redis_calls import ask_redis

router = APIRouter(default_response_class=PlainTextResponse)


@router.get("/health", responses=described(503), openapi_extra={"security": []})
async def health(front: ThisFront) -> str:
    """Says whether this server reaches a Redis that takes writes. It needs no token.

    A full Redis still gives plans, so that is 200.
    """
    memory = await ask_redis(memory_of, front.store.redis)
    # Deleting a key that is never set is a write that a full Redis allows and a replica refuses.
    await ask_redis(front.store.redis.delete, front.store.key("none"))
    return "serving, but Redis is full and refuses new waves\n" if memory.is_full else "serving\n"


@router.get("/metrics", responses=described(401))
async def metrics(request: Request, front: ThisFront) -> Response:
    """Gives this server's metrics, for Prometheus."""
    encode, content_type = choose_encoder(request.headers.get("accept", ""))
    return Response(encode(front.metrics.registry), media_type=content_type)
