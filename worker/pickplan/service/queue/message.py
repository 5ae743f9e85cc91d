"""What a stream entry asks for."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import TypeAdapter

from pickplan.contract.errors import error_at
from pickplan.contract.fields import Time
from pickplan.contract.parsing import RejectedError, read_message, request_id_of
from pickplan.contract.plan import FieldError
from pickplan.contract.reading import oversize_refusal

_TIME = TypeAdapter(Time)


@dataclass(frozen=True)
class Message:
    """A request or a re-run. It keeps little of the parsed request, which takes many times the memory of its text."""

    request_id: str | None
    body: bytes = b""
    digest: str | None = None  # None for a re-run, which is never a duplicate.
    errors: list[FieldError] = field(default_factory=list)
    solver_overrides: dict[str, Any] = field(default_factory=dict)
    deadline_s: float | None = None
    is_repeatable: bool = False  # With `iterations`, the plan must not depend on an earlier attempt.

    def with_request(self, body: bytes, content: Mapping[str, Any]) -> "Message":
        """Adds the request to plan, as its text and as what that parses to."""
        solver = content.get("solver")
        if not isinstance(solver, dict):  # It is not validated yet.
            solver = {}
        iterations = self.solver_overrides.get("iterations", solver.get("iterations"))
        return replace(self, body=body, deadline_s=deadline_of(content), is_repeatable=iterations is not None)


def deadline_of(content: Mapping[str, Any]) -> float | None:
    """Gives a request's deadline in seconds since the epoch. A malformed one counts as none: it will be rejected."""
    try:
        return _TIME.validate_python(content.get("deadline")).timestamp()
    except (ValueError, OverflowError):
        return None


def read_entry(job: dict[str, bytes]) -> Message:
    """Reads the message in a job's fields. What is wrong with it comes back in `errors`."""
    if "body" in job:
        return _read_request(job["body"], int(job["size"]))
    if "rerun" in job:
        try:
            return Message(job["rerun"].decode(), solver_overrides=read_message(job["solver"]))
        except ValueError:
            return Message(None, errors=[error_at([], "is a malformed re-run: use the task pickplan.rerun")])
    return Message(None, errors=[error_at([], "has no field 'body': send it as XADD <stream> * body <JSON>")])


def _read_request(body: bytes, size: int) -> Message:
    """Of a message past the size limit, only the head has left Redis."""
    try:
        if size > len(body):
            raise oversize_refusal(body, size)
        content = read_message(body)
    except RejectedError as refusal:
        return Message(refusal.request_id, digest=_digest(b"%d %b" % (size, body)), errors=refusal.errors)
    request_id = request_id_of(content)
    # Spacing, key order and encoding are not content. Stored digests depend on this form, so it must stay.
    canonical = json.dumps(content | {"request_id": request_id}, sort_keys=True, separators=(",", ":"))
    return Message(request_id, digest=_digest(canonical.encode())).with_request(body, content)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
