"""The replies other than a plan, and the exception that ends a call with one."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field
from starlette.responses import Response

from pickplan.contract.plan import FieldError, Status, rejected_plan

RETRY_AFTER = {"Retry-After": "2"}

WaveStatus = Literal["waiting", "running", Status]


class _Reply(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class Choice(_Reply):
    value: str
    label: str


class Question(_Reply):
    """Something that a pick list leaves open. Send the list again with `answers={key: value}`."""

    key: str
    text: str
    choices: list[Choice]


class Refusal(_Reply):
    """Why a call was refused. Where a request was rejected, the other fields of a rejected plan come too."""

    errors: list[FieldError]
    notes: list[str] = Field(default_factory=list)
    questions: list[Question] = Field(default_factory=list)


class Receipt(_Reply):
    """Redis has the wave."""

    request_id: str
    status: WaveStatus
    revision: int | None
    """Of the plan that is out, if there is one."""
    notes: list[str] = Field(default_factory=list)
    """How a pick list was read."""


class WaveLine(_Reply):
    """A wave in brief. During a re-run, the figures are those of the plan that is out."""

    request_id: str | None
    status: WaveStatus
    since: datetime
    """When it was sent, or else when its plan came out."""
    revision: int | None = None
    orders: int | None = None
    batches: int | None = None
    distance_m: float | None = None
    saving_pct: float | None = None
    """Of the walk, against carts filled in turn, on the shorter of the baseline and the serpentine walk."""
    labour_s: float | None = None
    """With a crew: the time that all the batches take."""
    labour_saving_pct: float | None = None
    """Of that time, against the same carts."""
    late_orders: int | None = None
    unplanned_orders: int | None = None
    deferred_orders: int | None = None
    error: str | None = None
    """Why the latest message with this id got no batches. An earlier plan may stand all the same."""
    best_distance_m: float | None = None
    """While it runs: the length of the best plan so far."""
    seconds_left: float | None = None
    """While it runs: an estimate. A search that converges ends sooner."""
    is_finishing: bool = False
    """While it runs: someone has asked for its best plan so far."""


class WaveList(_Reply):
    workers: int
    releases: dict[str, int]
    """How many of the workers run each release."""
    waves: list[WaveLine]
    """Those that run or wait, oldest first, and then those answered, newest first."""


class RefusalError(Exception):
    """Ends a call with a status and one error. `path` names the parameter or field at fault."""

    def __init__(self, status: int, message: str, path: str = "") -> None:
        super().__init__(message)
        self.status = status
        self.error = FieldError(path=path, message=message)

    def reply(self) -> Response:
        return problem_reply(self.status, [self.error])


def json_reply(status: int, body: str | bytes, headers: dict[str, str] | None = None) -> Response:
    return Response(body, status, headers, "application/json")


def problem_reply(status: int, errors: list[FieldError]) -> Response:
    """Refuses a call, with its errors."""
    body = Refusal(errors=errors).model_dump_json(exclude_defaults=True)
    return json_reply(status, body, RETRY_AFTER if status == 503 else None)


def rejection_reply(
    status: int,
    request_id: str | None,
    errors: list[FieldError],
    notes: Sequence[str] = (),
    questions: Sequence[Question] = (),
) -> Response:
    """Refuses a wave. It has the form of a worker's rejection, so that a caller needs to read only one."""
    return plan_reply(status, rejected_plan(request_id, errors).to_json().encode(), notes, questions)


def plan_reply(status: int, plan: bytes, notes: Sequence[str] = (), questions: Sequence[Question] = ()) -> Response:
    """Sends a plan, with the reader's notes and questions if there are any.

    They are joined on as text, since parsing a plan of many megabytes would hold up other callers.
    """
    if notes or questions:
        remarks = Refusal(errors=[], notes=list(notes), questions=list(questions)).model_dump_json(exclude={"errors"})
        plan = plan.removesuffix(b"}") + b"," + remarks.removeprefix("{").encode()
    return json_reply(status, plan)
