"""The API's description. Routes read their bodies themselves, so the request's schema is put in here."""

import json
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from pickplan import __version__
from pickplan.contract.plan import Plan
from pickplan.contract.schemas import published_files
from pickplan.web.replies import Receipt, Refusal

_SCHEMAS = "#/components/schemas/"
_MEANINGS = {
    202: "Redis has the wave. `Location` is where its plan will be.",
    401: "The token is missing or wrong.",
    403: "A browser sent the call from another origin's page.",
    404: "The request id or the site is unknown.",
    408: "The body stopped arriving.",
    409: "The id was used for other content, or the wave is in no state for this call.",
    413: "The body is too large, or reading it takes too much time or memory.",
    415: "The body is compressed, or is a multipart form.",
    422: "The request is rejected, a parameter is wrong, or the pick list raises questions.",
    503: "Redis is away or full, or the server is busy or stopping. Call again after `Retry-After` seconds.",
}
_LOCATION = {"Location": {"description": "Where the wave's plan will be.", "schema": {"type": "string"}}}
_RETRY_AFTER = {
    "Retry-After": {"description": "Seconds until it is worth asking again.", "schema": {"type": "integer"}}
}
_HEADERS = {202: _LOCATION | _RETRY_AFTER, 503: _RETRY_AFTER}

Replies = dict[int | str, dict[str, Any]]

PLAN_REPLY: Replies = {200: {"model": Plan, "description": "The plan."}}
WAVE_BODY = {
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {"schema": {"$ref": f"{_SCHEMAS}Request"}},
            "application/octet-stream": {"schema": {"type": "string", "format": "binary", "title": "A pick list"}},
        },
    }
}
RERUN_BODY = {"requestBody": {"content": {"application/json": {"schema": {"$ref": f"{_SCHEMAS}SolverOverrides"}}}}}


def described(*statuses: int) -> Replies:
    """Describes the replies with these statuses, for a route's `responses`."""
    replies: Replies = {}
    for status in statuses:
        replies[status] = {"model": Receipt if status == 202 else Refusal, "description": _MEANINGS[status]}
        if status in _HEADERS:
            replies[status]["headers"] = _HEADERS[status]
    return replies


def described_report(media_type: str) -> Replies:
    """Describes the replies of a route that gives a plan as a file."""
    return {200: {"content": {media_type: {"schema": {"type": "string"}}}}, **described(202, 404, 409)}


def description_of(app: FastAPI) -> dict[str, Any]:
    """Writes the OpenAPI document."""
    summary = "Order batching and picker routing for warehouses."
    document = get_openapi(title="pickplan", version=__version__, summary=summary, routes=app.routes)
    published = published_files(examples=Path(__file__).parent)["request.schema.json"]  # It needs no examples.
    request = json.loads(json.dumps(published).replace("#/$defs/", _SCHEMAS))
    del request["$schema"]
    components = document["components"]
    components["schemas"] |= request.pop("$defs") | {"Request": request}
    components["schemas"]["SolverOverrides"] = _without_defaults(components["schemas"]["SolverOptions"])
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return document | {"security": [{"token": []}]}


def _without_defaults(solver: dict[str, Any]) -> dict[str, Any]:
    """The schema of a re-run. A generated client sends every default, and they would replace the request's values."""
    fields = {
        name: {keyword: value for keyword, value in field.items() if keyword != "default"}
        for name, field in solver["properties"].items()
    }
    meaning = "The `solver` fields to replace. Those that are left out stay as the request has them."
    return solver | {"title": "SolverOverrides", "description": meaning, "properties": fields}
