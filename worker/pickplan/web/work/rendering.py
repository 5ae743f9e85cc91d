"""A stored plan as a map or as CSV. This runs in a child process, which alone loads the report's code."""

from pathlib import Path

from pickplan.contract.parsing import RejectedError, parse_request, read_message
from pickplan.contract.plan import Plan
from pickplan.contract.request import Pickers


class MissingFloorError(Exception):
    """The layout that a stored request names is gone, or is no longer valid."""


def map_of(request_body: bytes, plan_json: bytes, layouts_dir: Path | None) -> bytes:
    """Draws a stored plan as one HTML page."""
    from pickplan.report.map_page import render_map

    try:
        request = parse_request(request_body, layouts_dir)
    except RejectedError as refusal:
        raise MissingFloorError(str(refusal)) from None
    return render_map(request, Plan.model_validate_json(plan_json)).encode()


def csv_of(request_body: bytes, plan_json: bytes) -> bytes:
    """Writes a stored plan's picks as CSV. It reads only the crew from the request, so it works without the layout."""
    from pickplan.report.plan_sheet import picks_csv

    crew = read_message(request_body).get("pickers")
    return picks_csv(Plan.model_validate_json(plan_json), Pickers.model_validate(crew).start if crew else None).encode()
