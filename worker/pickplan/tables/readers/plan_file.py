"""A saved plan, read back."""

import json
from pathlib import Path

from pydantic import ValidationError

from pickplan.contract.errors import explain
from pickplan.contract.plan import Plan
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.opening import error_lines


def parse_plan(path: Path, data: bytes) -> Plan:
    """Reads a plan's JSON. A request's limits do not apply, since a large wave's plan is larger than it."""
    try:
        message = json.loads(data)
    except (ValueError, RecursionError) as failure:
        raise InputError(str(path), f"is not a plan as JSON, in UTF-8 or UTF-16: {failure}") from None
    if not isinstance(message, dict) or "status" not in message:
        raise InputError(str(path), "is not a plan: give the JSON that `pickplan solve -o PLAN.json` writes")
    try:
        plan = Plan.model_validate(message)
    except ValidationError as failure:
        raise InputError(str(path), *error_lines(explain(failure))) from None
    if plan.status in ("rejected", "failed", "cancelled"):
        raise InputError(str(path), f"is a {plan.status} plan, which has no batches", *error_lines(plan.errors))
    return plan
