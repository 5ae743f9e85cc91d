"""Opens the service's Redis for a command, and writes out a plan that is stored there."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pickplan.cli.output import write_plan

if TYPE_CHECKING:
    from pickplan.contract.plan import Plan
    from pickplan.intake.message import DraftRequest
    from pickplan.service.redis.store import Store


@contextmanager
def open_store() -> Iterator["Store"]:
    """Connects to PICKPLAN_REDIS_URL. A Redis error inside the block ends the command with its cause."""
    from pickplan.service.redis.connection import redis_errors_explained
    from pickplan.service.redis.server import refuse_unfit_server
    from pickplan.service.redis.store import Store
    from pickplan.service.settings import load_settings

    settings = load_settings()
    with redis_errors_explained(settings):
        store = Store(settings)
        refuse_unfit_server(store.redis, settings.redis_address)
        yield store


def write_stored_plan(
    plan_json: bytes,
    request_body: bytes | None,
    output: Path | None,
    draft: "DraftRequest | None" = None,
    deferred: Path | None = None,
) -> "Plan":
    """Writes the plan as `solve` would. The request gives the crew's start, from which the plan counts its times."""
    from pickplan.contract.parsing import read_message
    from pickplan.contract.plan import Plan
    from pickplan.contract.request import Pickers

    plan, start = Plan.model_validate_json(plan_json), None
    if request_body and plan.summary.finish_s is not None:
        with suppress(ValueError):
            start = Pickers.model_validate(read_message(request_body).get("pickers")).start
    write_plan(plan, output, start, draft, deferred)
    return plan
