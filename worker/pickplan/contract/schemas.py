"""The contract for other languages. `python -m pickplan.contract.schemas schemas` rewrites the published files."""

import json
import sys
from pathlib import Path
from typing import Any, get_args

from pydantic.json_schema import GenerateJsonSchema

from pickplan.contract.limits import SCHEMA_VERSION
from pickplan.contract.plan import Plan, Status
from pickplan.contract.request import Request

Json = dict[str, Any]


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # It would only repeat the field's name.


def published_files(examples: Path) -> dict[str, Json]:
    """The content of each file in schemas/, by its name."""
    request = Request.model_json_schema(schema_generator=_Generator)
    inline_layout = request["properties"]["layout"]
    name = {"type": "string", "description": "The name of a file in the layouts folder, without .json"}
    request["properties"]["layout"] = {"oneOf": [*inline_layout["oneOf"], name]}
    layout = {"title": "Layout", **inline_layout, "$defs": _definitions_used(inline_layout, request["$defs"])}
    plan = Plan.model_json_schema(schema_generator=_Generator, mode="serialization")
    dialect = {"$schema": _Generator.schema_dialect}
    return {
        "request.schema.json": dialect | request,
        "layout.schema.json": dialect | layout,
        "plan.schema.json": dialect | plan,
        "asyncapi.json": _async_api(examples),
    }


def _definitions_used(schema: Json, definitions: Json) -> Json:
    used: Json = {}
    while True:
        text = json.dumps([schema, used])
        found = {name: definition for name, definition in definitions.items() if f'"#/$defs/{name}"' in text}
        if len(found) == len(used):
            return used
        used = found


def _async_api(examples: Path) -> Json:
    plan_fields = {
        "type": "object",
        "description": "The stream entry's other fields.",
        "properties": {"request_id": {"type": "string"}, "status": {"type": "string", "enum": list(get_args(Status))}},
    }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "pickplan",
            "version": str(SCHEMA_VERSION),
            "description": "Each channel is a Redis stream, and a payload is the JSON in an entry's `body` field. "
            "The newest plan of a request is also the string at the key pickplan:plan:<request_id>.",
        },
        "defaultContentType": "application/json",
        "servers": {"redis": {"host": "localhost:6379", "protocol": "redis"}},
        "channels": {
            "requests": {"address": "pickplan:requests", "messages": {"request": _message("request", examples)}},
            "plans": {
                "address": "pickplan:plans",
                "messages": {"plan": _message("plan", examples) | {"headers": plan_fields}},
            },
        },
        "operations": {
            "planWave": {
                "action": "receive",
                "summary": "The worker answers each request with one plan.",
                "channel": {"$ref": "#/channels/requests"},
                "reply": {"channel": {"$ref": "#/channels/plans"}},
            }
        },
    }


def _message(name: str, examples: Path) -> Json:
    files = sorted(examples.glob(f"*.{name}.json"))
    return {
        "name": name,
        "correlationId": {"location": "$message.payload#/request_id"},
        "payload": {"$ref": f"./{name}.schema.json"},
        "examples": [{"name": file.name.split(".")[0], "payload": json.loads(file.read_bytes())} for file in files],
    }


def write_files(folder: Path) -> None:
    """Writes the published schemas anew from the models."""
    for name, content in published_files(folder / "examples").items():
        (folder / name).write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    write_files(Path(sys.argv[1]))
