"""From a call's body to a request fit for the stream, or to what is wrong with it. This may run in a child process."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from pathlib import Path

from pickplan.contract.errors import error_at
from pickplan.contract.plan import FieldError
from pickplan.service.queue.formats import FOR_ANY_WORKER
from pickplan.service.queue.message import check_before_sending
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
    job_format: int = FOR_ANY_WORKER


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
    """Validates a request, and keeps only what the server's own process needs of it."""
    message = check_before_sending(body, layouts_dir)
    return CheckedWave(message.request_id, message.digest, message.errors, job_format=message.job_format)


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
