"""What a stream entry asks for."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from pickplan.contract.errors import error_at
from pickplan.contract.fields import Time
from pickplan.contract.named_layouts import is_layout_name
from pickplan.contract.parsing import RejectedError, parse_request, read_message, request_id_of
from pickplan.contract.plan import FieldError
from pickplan.contract.reading import oversize_refusal
from pickplan.service.queue.formats import FOR_ANY_WORKER, FROM_RELEASE_3, job_format_of

_TIME = TypeAdapter(Time)
_VALUE_AFTER_KEY = re.compile(rb'\s*:\s*("(?:[^"\\]|\\.)*"|\d+(?=\s*[,}]))')


@dataclass(frozen=True)
class Message:
    """A request or a re-run. It keeps little of the parsed request, which takes many times the memory of its text."""

    request_id: str | None
    body: bytes = b""
    digest: str | None = None  # None for a re-run, which is never a duplicate.
    errors: list[FieldError] = field(default_factory=list)
    solver_overrides: dict[str, Any] = field(default_factory=dict)
    job_format: int = FOR_ANY_WORKER
    keeps_carts: bool = False
    deadline_s: float | None = None
    time_limit_s: float | None = None
    is_repeatable: bool = False  # With `iterations`, the plan must not depend on an earlier attempt.

    def with_request(self, body: bytes, content: Mapping[str, Any]) -> "Message":
        """Adds the request to plan, as its text and as what that parses to. Neither is validated yet."""
        solver = content.get("solver")
        solver = (solver if isinstance(solver, dict) else {}) | self.solver_overrides
        time_limit_s = solver.get("time_limit_s")
        return replace(
            self,
            body=body,
            keeps_carts=bool(content.get("keep")),
            deadline_s=_seconds_since_epoch(content.get("deadline")),
            time_limit_s=time_limit_s if isinstance(time_limit_s, int | float) else None,
            is_repeatable=solver.get("iterations") is not None,
        )


def read_request(body: bytes, layouts_dir: Path | None = None) -> Message:
    """Reads a request's id, digest and deadline. Only what stops it from being parsed comes back in `errors`."""
    try:
        content = read_message(body)
    except RejectedError as refusal:
        return _unreadable(refusal, body, len(body))
    request_id = request_id_of(content)
    # Spacing, key order and encoding are not content. Stored digests depend on this form, so it must stay.
    canonical = json.dumps(content | {"request_id": request_id}, sort_keys=True, separators=(",", ":"))
    message = Message(request_id, digest=_digest(canonical.encode()), job_format=job_format_of(content, layouts_dir))
    return message.with_request(body, content)


def check_before_sending(body: bytes, layouts_dir: Path | None) -> Message:
    """Reads a request and validates it. A sender without the layouts folder leaves a named layout to the workers."""
    try:
        parse_request(body, layouts_dir)
    except RejectedError as refusal:
        errors = refusal.errors
        # Only a body that is JSON can have an error at `layout`, so any other is not read again.
        is_layout_at_fault = any(error.path == "layout" for error in errors)
        if layouts_dir is None and is_layout_at_fault and is_layout_name(read_message(body).get("layout")):
            errors = [error for error in errors if error.path != "layout"]
        if errors:
            return Message(refusal.request_id, errors=errors)
    return read_request(body, layouts_dir)


def read_entry(job: Mapping[str, bytes], layouts_dir: Path | None = None) -> Message:
    """Reads the message in a job's fields. Of a request past the size limit, a job has only the head."""
    if "body" in job:
        body, size = job["body"], int(job["size"])
        if size > len(body):
            return _unreadable(oversize_refusal(body, size), body, size)
        return read_request(body, layouts_dir)
    if "rerun" in job:
        try:
            request_id, solver = job["rerun"].decode(), read_message(job["solver"])
        except ValueError:
            return Message(None, errors=[error_at([], "is a malformed re-run: use the task pickplan.rerun")])
        return Message(request_id, solver_overrides=solver, job_format=job_format_of({"solver": solver}))
    return Message(None, errors=[error_at([], "has no field 'body': send it as XADD <stream> * body <JSON>")])


def read_glance(glance: Mapping[str, bytes], layouts_dir: Path | None = None) -> Message:
    """Reads what `glance` in lua/common.lua gives. A large request has no digest then, and may have any field."""
    message = read_entry(glance, layouts_dir)
    if "after_deadline" not in glance:
        # Release 2 rejects a kept cart that does not suit the request, which only planning can tell for certain.
        return replace(message, job_format=FROM_RELEASE_3) if message.keeps_carts else message
    request_id = message.request_id or request_id_of({"request_id": _value_in(glance["after_request_id"])})
    deadline_s = _seconds_since_epoch(_value_in(glance["after_deadline"]))
    return Message(request_id, job_format=FROM_RELEASE_3, deadline_s=deadline_s)


def _value_in(after_key: bytes) -> Any:
    found = _VALUE_AFTER_KEY.match(after_key)
    try:
        return json.loads(found[1]) if found else None
    except ValueError:
        return None


def _seconds_since_epoch(deadline: Any) -> float | None:
    """A malformed deadline counts as none: its request will be rejected."""
    try:
        return _TIME.validate_python(deadline).timestamp()
    except (ValueError, OverflowError):
        return None


def _unreadable(refusal: RejectedError, head: bytes, size: int) -> Message:
    return Message(refusal.request_id, digest=_digest(b"%d %b" % (size, head)), errors=refusal.errors)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
