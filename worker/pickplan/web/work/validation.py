"""From a call's body to a request fit for the stream, or to what is wrong with it. This may run in a child process."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from pathlib import Path

from pickplan.contract.errors import error_at
from pickplan.contract.named_layouts import is_layout_name
from pickplan.contract.parsing import RejectedError, parse_request, read_message
from pickplan.contract.plan import FieldError
from pickplan.service.queue.message import read_entry
from pickplan.web.replies import Question

_LIGHT_BYTES = 262_144  # Checked in some tens of milliseconds.


@dataclass(frozen=True)
class CheckedWave:
    """What checking a call's body found."""

    request_id: str | None = None
    digest: str | None = None  # None unless the request can be sent.
    errors: list[FieldError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


@dataclass(frozen=True)
class Upload:
    """What a caller says about the pick list that it sends."""

    site_file: Path
    file_name: str
    answers: dict[str, str]
    request_id: str | None


def is_light(body: bytes, layouts_dir: Path | None) -> bool:
    """Whether checking a request costs too little to hold up other callers, whichever layout it names."""
    layout_sizes = [path.stat().st_size for path in layouts_dir.glob("*.json") if path.is_file()] if layouts_dir else []
    return len(body) + max(layout_sizes, default=0) <= _LIGHT_BYTES


def check_request(body: bytes, layouts_dir: Path | None) -> CheckedWave:
    """Validates a request. A server without the layouts folder leaves a named layout to the workers, who have it."""
    try:
        parse_request(body, layouts_dir)
    except RejectedError as refusal:
        errors = refusal.errors
        if layouts_dir is None and _names_a_layout(body, errors):
            errors = [error for error in errors if error.path != "layout"]
        if errors:
            return CheckedWave(refusal.request_id, errors=errors)
    message = read_entry({"body": body, "size": b"%d" % len(body)})
    return CheckedWave(message.request_id, message.digest)


def _names_a_layout(body: bytes, errors: list[FieldError]) -> bool:
    """Only a body that is JSON can have an error at `layout`, so any other is not read again."""
    return any(error.path == "layout" for error in errors) and is_layout_name(read_message(body).get("layout"))


def read_pick_list(data: bytes, upload: Upload, layouts_dir: Path | None) -> tuple[CheckedWave, bytes]:
    """Makes a request of a pick list, and gives its body too. That is empty if the list cannot be read."""
    from pickplan.intake.upload import read_upload  # The server's own process needs none of the readers.

    reading = read_upload(data, upload.file_name, upload.site_file, upload.answers, layouts_dir)
    if reading.body is None:
        questions = [Question.model_validate(question, from_attributes=True) for question in reading.questions]
        errors = [error_at([], text) for text in [*reading.errors, *(question.text for question in questions)]]
        return CheckedWave(upload.request_id, None, errors, reading.notes, questions), b""
    request = json.loads(reading.body)
    request["request_id"] = upload.request_id or _id_from_content(upload, request)
    body = json.dumps(request, ensure_ascii=False, separators=(",", ":")).encode()
    return replace(check_request(body, layouts_dir), notes=reading.notes), body


def _id_from_content(upload: Upload, request: dict) -> str:
    """An id that is the same each time that a list is sent, so that it is not picked twice.

    It leaves out the crew's start and the deadline, which a site may take from the clock. The site's file stands in
    for them.
    """
    lasting = request | {"request_id": None, "deadline": None, "pickers": request.get("pickers", {}) | {"start": None}}
    digest = hashlib.sha256(json.dumps(lasting).encode() + upload.site_file.read_bytes()).hexdigest()
    file_stem = request["request_id"].rpartition("-")[0]
    return f"{file_stem}-{digest[:10]}"
