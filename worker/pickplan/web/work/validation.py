"""From a call's body to a request fit for the stream, or to what is wrong with it. This may run in a child process."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from pathlib import Path

from pickplan.contract.errors import error_at
from pickplan.contract.parsing import RejectedError, parse_request
from pickplan.contract.plan import FieldError
from pickplan.service.queue.message import read_entry
from pickplan.web.replies import Question

_LIGHT_BYTES = 262_144  # Checked in some tens of milliseconds.


@dataclass(frozen=True)
class Intake:
    request_id: str | None = None
    digest: str | None = None  # None unless the request can be sent.
    errors: list[FieldError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


@dataclass(frozen=True)
class Upload:
    data: bytes
    site_file: Path
    file_name: str
    answers: dict[str, str]
    request_id: str | None


def is_light(body: bytes, layouts_dir: Path | None) -> bool:
    """Whether checking it costs too little to hold up other callers, whichever layout it names."""
    layout_sizes = [path.stat().st_size for path in layouts_dir.glob("*.json") if path.is_file()] if layouts_dir else []
    return len(body) + max(layout_sizes, default=0) <= _LIGHT_BYTES


def check_request(body: bytes, layouts_dir: Path | None) -> Intake:
    """A server without the layouts folder leaves a named layout to the workers, who have it."""
    try:
        parse_request(body, layouts_dir)
    except RejectedError as refusal:
        errors = [error for error in refusal.errors if layouts_dir or not error.message.startswith("unknown layout")]
        if errors:
            return Intake(refusal.request_id, errors=errors)
    message = read_entry({"body": body, "size": b"%d" % len(body)})
    return Intake(message.request_id, message.digest)


def read_pick_list(upload: Upload, layouts_dir: Path | None) -> tuple[Intake, bytes]:
    from pickplan.intake.upload import read_upload  # The server's own process needs none of the readers.

    reading = read_upload(upload.data, upload.file_name, upload.site_file, upload.answers, layouts_dir)
    if reading.body is None:
        questions = [Question.model_validate(question, from_attributes=True) for question in reading.questions]
        errors = [error_at([], text) for text in [*reading.errors, *(question.text for question in questions)]]
        return Intake(upload.request_id, None, errors, reading.notes, questions), b""
    request = json.loads(reading.body)
    request["request_id"] = upload.request_id or _id_from_content(upload, request)
    body = json.dumps(request, ensure_ascii=False, separators=(",", ":")).encode()
    return replace(check_request(body, layouts_dir), notes=reading.notes), body


def _id_from_content(upload: Upload, request: dict) -> str:
    """Leaves out the crew's start and the deadline, which a site may take from the clock.

    Otherwise a list that is sent twice would be picked twice. The site's file stands in for them.
    """
    lasting = request | {"request_id": None, "deadline": None, "pickers": request.get("pickers", {}) | {"start": None}}
    digest = hashlib.sha256(json.dumps(lasting).encode() + upload.site_file.read_bytes()).hexdigest()
    file_stem = request["request_id"].rpartition("-")[0]
    return f"{file_stem}-{digest[:10]}"
