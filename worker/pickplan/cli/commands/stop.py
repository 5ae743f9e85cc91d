"""`pickplan cancel` and `pickplan finish`: a wave that waits or runs ends before its time."""

import click

from pickplan.cli.stored import open_store
from pickplan.cli.terminal import note


@click.command()
@click.argument("request_id", metavar="ID")
def cancel(request_id: str) -> None:
    """End a wave that waits or runs, with no plan.

    It is answered with the status `cancelled`. If it is a re-run, the earlier plan stays.
    """
    from pickplan.service.queue import stopping, waves

    with open_store() as store:
        _require_accepted(stopping.cancel(waves.Waves(store), request_id), request_id)
    note(f"{request_id!r} is cancelled.")


@click.command()
@click.argument("request_id", metavar="ID")
def finish(request_id: str) -> None:
    """End a wave's search, and publish its best plan so far.

    A wave that still waits is planned next, with hardly any search. `pickplan show ID` gives the plan.
    """
    from pickplan.service.queue import stopping, waves

    with open_store() as store:
        _require_accepted(stopping.finish(waves.Waves(store), request_id), request_id)
        has_able_worker = any(worker.release for worker in store.overview().workers.values())
    when = (
        "in a few seconds" if has_able_worker else "when a worker of release 3 or later begins on it: none is running"
    )
    note(f"The plan of {request_id!r} goes out {when}.")


def _require_accepted(outcome: str, request_id: str) -> None:
    if outcome == "ended":
        raise click.ClickException(f"{request_id!r} has already ended: `pickplan show` gives its plan")
    if outcome == "unknown":
        causes = "it was never sent, or is older than PICKPLAN_RETENTION_S"
        raise click.ClickException(f"unknown request id {request_id!r}: {causes}")
