"""A plan in brief, for the log, `pickplan status` and the list of recent waves."""

import json
from datetime import UTC, datetime

from pickplan.contract.plan import Plan


def headline_of(plan: Plan) -> dict[str, object]:
    """Gives what the log and `pickplan status` say of a plan."""
    headline: dict[str, object] = {
        "published_at": datetime.now(UTC).isoformat(timespec="seconds"),
        **plan.model_dump(include={"request_id", "revision", "status"}),
    }
    if plan.solver:
        headline |= plan.summary.model_dump(include={"batches", "distance_m", "gap_pct"})
        headline |= plan.solver.model_dump(include={"stop_reason", "runtime_s", "deadline_slack_s", "fallback"})
    if plan.errors:
        headline["error"] = f"{plan.errors[0].path or 'the message'}: {plan.errors[0].message}"
    return headline


def stored_headline(plan: Plan) -> str:
    """Adds what a list of recent waves needs, so that it never reads a whole plan."""
    figures = {
        "summary": plan.summary.model_dump(mode="json"),
        "orders": len({order for batch in plan.batches for order in batch.orders}),
        "unplanned": len(plan.unplanned),
        "deferred": len(plan.deferred or ()),
    }
    return json.dumps(headline_of(plan) | figures)
