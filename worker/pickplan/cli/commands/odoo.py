"""`pickplan odoo`: plans the ready transfers of an Odoo warehouse, and writes the batches back."""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pickplan.cli.files import require_writable, write_text
from pickplan.cli.inputs import input_files
from pickplan.cli.options import OUTPUT_FILE, layouts_dir_option, plan_output_option, site_option, wave_options
from pickplan.cli.terminal import note, with_answers
from pickplan.intake.odoo_table import BIN_CODES, ODOO_KEYS
from pickplan.intake.options import Options, merged

if TYPE_CHECKING:
    from pickplan.connector.outcome import Outcome
    from pickplan.connector.wave import SiteWave
    from pickplan.contract.plan import Plan
    from pickplan.contract.request import Request
    from pickplan.odoo.client import Odoo
    from pickplan.odoo.warehouse import Warehouse

_KEY_VARIABLE = "PICKPLAN_ODOO_KEY"
_OF_ONE_RUN = ("start", "ready", "deadline", "request_id", "start_from")
_LONGEST_WAIT_S = 3600 + 60  # A request's deadline is an hour away, unless it has its own.


def _connection_options(command: Callable[..., None]) -> Any:
    """Each of these is also a key of the site file's [odoo] table."""
    for option in (
        click.option("--timeout", type=click.FloatRange(0.01, 86_400), metavar="SECONDS", help="For one call: 120."),
        click.option("--user", metavar="LOGIN", help=f"Whose API key {_KEY_VARIABLE} holds."),
        click.option("--db", metavar="NAME", help="The database."),
        click.option("--url", metavar="URL", help="As in https://odoo.example.com."),
    ):
        command = option(command)
    return command


def _warehouse_options(command: Callable[..., None]) -> Any:
    """So is each of these."""
    for option in (
        click.option("--bin-code", type=click.Choice(BIN_CODES), help="What the layout knows a bin by: its name."),
        click.option(
            "--operation-type",
            multiple=True,
            metavar="NAME",
            help="Its name or prefix, such as PICK. Repeat it for several. By default, the first step of a delivery.",
        ),
        click.option("--warehouse", metavar="NAME", help="Its name or short name, if Odoo has several."),
    ):
        command = option(command)
    return _connection_options(command)


@click.group()
def odoo() -> None:
    """Plan the transfers of an Odoo warehouse.

    The API key or password comes only from PICKPLAN_ODOO_KEY.
    """


@odoo.command()
@click.option("-o", "--output", type=OUTPUT_FILE, help="MASTER.csv. By default, standard output.")
@site_option
@_warehouse_options
def locations(output: Path | None, **options: Any) -> None:
    """Export the bins, for `pickplan layout`."""
    from pickplan.odoo.warehouse import faults_of, location_master, pick_bins

    require_writable(output, input_files(options))
    table = _odoo_table(_with_site(options))
    connection = _connect(table)
    bins = pick_bins(connection, _warehouse(connection, table))
    for line in faults_of(bins):
        note(line)
    usable = [own for own in bins if not own.fault]
    write_text(output, location_master(connection, usable))
    note(f"Exported {len(usable):,} of {len(bins):,} bins")


@odoo.command()
@click.option("--install/--remove", "wanted", default=None, help="Add the field and the view, or take them away.")
@site_option
@_connection_options
def report(wanted: bool | None, **options: Any) -> None:
    """Make Odoo's batch report print the stops in pickplan's order, or by name again. It needs an administrator."""
    from pickplan.odoo.report_order import install, remove

    if wanted is None:
        raise click.UsageError("give --install or --remove")
    connection = _connect(_odoo_table(_with_site(options)))
    if wanted:
        install(connection)
        note("Odoo's batch report prints the stops of new batches in pickplan's order")
    else:
        remove(connection)
        note("Odoo's batch report prints the stops by name")


@odoo.command()
@click.option("--dry-run", is_flag=True, help="Plan, and write nothing to Odoo.")
@click.option("--every", "every_s", type=click.FloatRange(1, 7 * 86_400), metavar="SECONDS", help="Run until stopped.")
@click.option("--submit", is_flag=True, help="Plan on the workers, through PICKPLAN_REDIS_URL.")
@click.option("--choose-bins", is_flag=True, help="May move a reservation to free stock in another bin.")
@click.option(
    "--metrics-port",
    type=click.IntRange(0, 65535),
    default=9809,
    envvar="PICKPLAN_METRICS_PORT",
    help="With --every: serves /metrics. By default PICKPLAN_METRICS_PORT, or 9809.",
)
@_warehouse_options
@plan_output_option
@click.option("--map", "map_path", type=OUTPUT_FILE, help="Also write the map, as MAP.html.")
@wave_options
@layouts_dir_option
def plan(every_s: float | None, metrics_port: int, **options: Any) -> None:
    """Batch the ready transfers, and confirm the batches with their pick sheets attached.

    Exits with 0 when it has done what it could, 2 for a wrong setting, key or right, and 1 for another failure.
    """
    from pickplan.connector.loop import LoopMetrics, repeat
    from pickplan.intake.site_file import save_site

    options |= {"odoo": _odoo_table(options)}
    for path in (options["output"], options["map_path"]):
        require_writable(path, input_files(options))
    _checked_wave, options = with_answers(options, _new_wave)
    if options["save_site"]:
        save_site(options["save_site"], options)
    if every_s is None:
        sys.exit(1 if _run(options).refused else 0)
    for name in filter(options.get, _OF_ONE_RUN):
        note(f"--{name.replace('_', '-')}: not used with --every, since each run starts afresh")
    metrics = LoopMetrics("odoo", every_s)
    note(metrics.serve(os.environ.get("PICKPLAN_METRICS_HOST") or "0.0.0.0", metrics_port))
    repeat(partial(_run, options | dict.fromkeys(_OF_ONE_RUN)), every_s, metrics, note)


def _run(options: Options) -> "Outcome":
    from pickplan.odoo.run import Run, summary

    connection = _connect(options["odoo"])
    run = Run(
        odoo=connection,
        warehouse=_warehouse(connection, options["odoo"]),
        new_wave=partial(_new_wave, options),
        planner=partial(_plan, options),
        say=note,
        choose_bins=options["choose_bins"],
        dry_run=options["dry_run"],
    )
    outcome = run.complete()
    note(summary(outcome, run.dry_run))
    return outcome


def _new_wave(options: Options) -> "SiteWave":
    from pickplan.connector.wave import SiteWave

    return SiteWave(options, _layouts_dir(options))


def _layouts_dir(options: Options) -> Path:
    return options["layouts_dir"] or (options["site"].parent if options["site"] else Path())


def _plan(options: Options, body: bytes, request: "Request") -> "Plan":
    """Plans a wave, and writes the files that were asked for. The workers get an empty one too, as a sign of life."""
    from pickplan.cli.commands.solve import plan_here
    from pickplan.cli.commands.submit import send_request, wait_for_plan
    from pickplan.cli.output import write_plan
    from pickplan.cli.stored import open_store
    from pickplan.contract.plan import Plan
    from pickplan.report.map_page import render_map

    if options["submit"]:
        with open_store() as store:
            if not store.overview().slots:
                note("No worker is running, so the wave will wait. Start one with: celery -A pickplan worker")
            answer = wait_for_plan(store, send_request(store, body), request.request_id, _LONGEST_WAIT_S, body)
        made = Plan.model_validate_json(answer)
    else:
        made = plan_here(body, request, _layouts_dir(options))
    if options["output"]:
        write_plan(made, options["output"], request.pickers.start if request.pickers else None)
    if options["map_path"] and made.solver:
        write_text(options["map_path"], render_map(request, made))
    return made


def _with_site(options: Options) -> Options:
    from pickplan.intake.site_file import read_site

    return merged(read_site(options["site"]), options) if options["site"] else options


def _odoo_table(options: Options) -> dict[str, Any]:
    """Lays the flags over the site file's [odoo] table."""
    flags = {key: options.get(key.replace("-", "_")) for key in ODOO_KEYS}
    given = {key: list(value) if isinstance(value, tuple) else value for key, value in flags.items() if value}
    table = (options.get("odoo") or {}) | given
    if missing := [f"--{key}" for key in ("url", "db", "user") if not table.get(key)]:
        raise click.UsageError(f"give {' and '.join(missing)}, or a --site with an [odoo] table")
    return table


def _connect(table: dict[str, Any]) -> "Odoo":
    from pickplan.connector.outcome import SetupError
    from pickplan.odoo.client import Odoo

    key = os.environ.get(_KEY_VARIABLE, "").strip("\r\n")
    if not key:
        raise SetupError(f"set {_KEY_VARIABLE} to the API key or password of the Odoo user")
    return Odoo(table["url"], table["db"], table["user"], key, table.get("timeout", 120))


def _warehouse(connection: "Odoo", table: dict[str, Any]) -> "Warehouse":
    from pickplan.odoo.warehouse import read_warehouse

    types, bin_code = table.get("operation-type", []), table.get("bin-code", "name")
    return read_warehouse(connection, table.get("warehouse"), types, bin_code)
