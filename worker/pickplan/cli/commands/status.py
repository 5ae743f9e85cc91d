"""`pickplan status` and `pickplan show`: what the service is doing, and what it has made."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pickplan.cli.files import require_writable
from pickplan.cli.options import plan_output_option
from pickplan.cli.stored import open_store, write_stored_plan
from pickplan.cli.terminal import note
from pickplan.report.summary import print_rows
from pickplan.report.wording import counted, duration_text, metres_text
from pickplan.text import plain

if TYPE_CHECKING:
    from pickplan.service.redis.store import Store

_RECENT_PLANS = 20


@click.command()
@click.option("--json", "as_json", is_flag=True, help="For scripts.")
def status(as_json: bool) -> None:
    """Show the workers, the queue, running and failed requests, and recent plans."""
    with open_store() as store:
        state = _state(store)
    if as_json:
        click.echo(json.dumps(state))
        return
    releases = state["releases"]
    workers = [(name, counted(slots, "slot"), f"release {releases[name]}") for name, slots in state["workers"].items()]
    _print_list("Workers", workers)
    if state["mixed_releases"]:
        click.secho("The workers run mixed releases: finish the upgrade.", fg="yellow")
    oldest = f", the oldest for {duration_text(state['oldest_age_s'])}" if state["waiting"] else ""
    click.echo(f"{click.style('Waiting:', bold=True)} {state['waiting']:,}{oldest}")
    _print_list("Running", [_running_row(job) for job in state["running"]])
    _print_list("Failed", [(request_id,) for request_id in state["failed"]])
    _print_list("Recent plans", [_plan_row(plan) for plan in state["recent"]])


@click.command()
@click.argument("request_id", metavar="ID")
@plan_output_option
@click.option("--request", "wants_request", is_flag=True, help="Print the request as it was sent, instead.")
def show(request_id: str, output: Path | None, wants_request: bool) -> None:
    """Write a request's newest plan, as solve does."""
    if wants_request and output:
        raise click.UsageError("--request writes to standard output: redirect that instead of giving -o")
    from pickplan.service.queue.waves import Waves

    require_writable(output)
    with open_store() as store:
        request, plan = store.stored_request(request_id), store.stored_plan(request_id)
        wave = Waves(store).look(request_id)
    if wants_request and request:
        sys.stdout.buffer.write(plain(request.decode(errors="replace")).encode() if sys.stdout.isatty() else request)
    elif plan and not wants_request:
        if wave.awaited:
            note("A newer message with this id is being worked on.")
        write_stored_plan(plan, request, output)
    elif wave.awaited:
        raise click.ClickException(f"{request_id!r} is still {'being planned' if wave.job else 'waiting'}")
    else:
        from pickplan.service.redis.store import unknown_id

        raise click.ClickException(unknown_id(request_id))


def _state(store: "Store") -> dict[str, Any]:
    """What --json prints."""
    from pickplan.service.queue.waiting import look_at_queue

    queue = look_at_queue(store)
    overview = queue.overview
    return {
        "workers": overview.slots,
        "releases": {name: worker.release_name for name, worker in overview.workers.items()},
        "mixed_releases": overview.is_mixed,
        "waiting": overview.waiting,
        "oldest_age_s": queue.oldest_age_s,
        "running": [
            {
                "request_id": job.request_id,
                "worker": job.worker,
                "attempt": job.attempts,
                "running_s": (overview.now_ms - job.started_ms) / 1000,
                "best_distance_m": job.best_distance_m,
                "seconds_left": job.seconds_left,
            }
            for job in overview.running.values()
        ],
        "failed": store.failed_ids(),
        "recent": store.recent_plans()[:_RECENT_PLANS],
    }


def _print_list(title: str, rows: Sequence[Sequence[str]]) -> None:
    click.echo(click.style(f"{title}:", bold=True) + ("" if rows else " none"))
    print_rows(rows)


def _running_row(job: dict[str, Any]) -> Sequence[str]:
    return (
        job["request_id"] or "(no id)",
        duration_text(job["running_s"]),
        f"attempt {job['attempt']}",
        job["worker"],
        "" if job["best_distance_m"] is None else f"best {metres_text(job['best_distance_m'])}",
        "" if job["seconds_left"] is None else f"{duration_text(job['seconds_left'])} left",
    )


def _plan_row(plan: dict[str, Any]) -> Sequence[str]:
    outcome = plan.get("error") or f"{counted(plan['batches'], 'batch')}, {metres_text(plan['distance_m'])}"
    return (
        plan["published_at"],
        plan["request_id"] or "(no id)",
        f"revision {plan['revision']}",
        plan["status"],
        outcome,
    )
