"""`pickplan submit`: a wave goes to the workers, through Redis."""

import math
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pickplan.cli.files import require_writable
from pickplan.cli.inputs import input_files, read_wave
from pickplan.cli.options import deferred_option, plan_output_option, request_options
from pickplan.cli.output import exit_code
from pickplan.cli.progress import progress_display
from pickplan.cli.stored import open_store, write_stored_plan
from pickplan.cli.terminal import note
from pickplan.tables.dialogue import InputError
from pickplan.text import plain

if TYPE_CHECKING:
    from pickplan.service.redis.store import Store

_POLL_S = 0.1
_CHECK_EVERY_S = 1


@click.command()
@click.option("--wait", is_flag=True, help="Wait for the plan, then write it and exit as solve does.")
@click.option("--timeout", "timeout_s", type=click.FloatRange(0), metavar="SECONDS", help="The longest wait.")
@plan_output_option
@deferred_option
@request_options
def submit(wait: bool, timeout_s: float | None, output: Path | None, deferred: Path | None, **options: Any) -> None:
    """Send a wave to the workers, through PICKPLAN_REDIS_URL.

    FILE is as for solve. Without --wait or -o, this prints the request's id, for `pickplan show`.
    """
    from pickplan.contract.parsing import RejectedError, read_message, request_id_of

    wait = wait or any(option is not None for option in (output, deferred, timeout_s))
    if output and deferred and output.resolve() == deferred.resolve():
        raise click.UsageError("give -o and --deferred a file each")
    require_writable(output, input_files(options))
    require_writable(deferred, input_files(options | {"backlog": None}))  # The backlog may be renewed in place.
    body, draft, _ = read_wave(options)
    try:
        request_id, problem = request_id_of(read_message(body)), "needs a request_id: give --request-id"
    except RejectedError as refusal:
        request_id, problem = refusal.request_id, str(refusal)
    if request_id is None and not wait:  # Its rejection could never be looked up.
        raise InputError(str(options["file"]), problem)
    with open_store() as store:
        if not store.overview().slots:
            note("No worker is running, so the request will wait. Start one with: celery -A pickplan worker")
        entry = send_request(store, body)
        if not wait:
            click.echo(plain(request_id))
            return
        plan_json = wait_for_plan(store, entry, request_id, math.inf if timeout_s is None else timeout_s, body)
    sys.exit(exit_code(write_stored_plan(plan_json, body, output, draft, deferred)))


def send_request(store: "Store", body: bytes) -> str:
    """Adds a request to the stream, and gives its entry. A valid one waits for a worker that knows all its fields."""
    from pickplan.service.queue.message import check_before_sending

    message = check_before_sending(body, store.settings.layouts_dir)
    if message.request_id is None or message.digest is None:  # A worker publishes its rejection.
        return store.add_entry(body=body)
    return store.add_valid_request(body, message.request_id, message.digest, message.job_format)


def wait_for_plan(
    store: "Store", entry: str, request_id: str | None, timeout_s: float, body: bytes | None = None
) -> bytes:
    """Waits for the plan that answers a stream entry. Like the workers, it sits out an outage of Redis.

    If Redis loses the entry, as a failover can, `body` is sent again.
    """
    from redis import RedisError

    from pickplan.service.queue.waves import Waves

    end, checked_at = time.monotonic() + timeout_s, time.monotonic()
    with progress_display() as on_progress:
        while True:
            try:
                if answer := store.answer_to(entry, request_id):
                    break
                if body and time.monotonic() - checked_at > _CHECK_EVERY_S:
                    checked_at = time.monotonic()
                    if Waves(store).gone([entry]):
                        entry = send_request(store, body)
                        note("Redis has lost the request, so it is sent again.")
                stage = "Planning" if entry in store.overview().running else "Waiting for a worker"
            except RedisError:
                stage = "Waiting for Redis"
            if time.monotonic() > end:
                raise click.ClickException(f"no plan after {timeout_s:g} s; the request stands: see pickplan status")
            on_progress(stage, 0, 0, None)
            time.sleep(_POLL_S)
    plan_json, is_duplicate = answer
    if is_duplicate:
        note("The same request was sent before, so this is its stored plan.")
    return plan_json
