"""The options with which every command that takes a wave describes it."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from pickplan.intake.options import CHOICES, PARSERS, merged

INPUT_FILE = click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path)
OUTPUT_FILE = click.Path(dir_okay=False, allow_dash=True, path_type=Path)

_SITE_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_SUFFIXES_OF_NO_PLAN = {".xlsx", ".xls", ".ods", ".tsv", ".html", ".htm", ".pdf"}


def _parsed(_context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> Any:
    try:
        return PARSERS[str(option.name)](given) if given else None
    except ValueError as failure:
        raise click.BadParameter(str(failure)) from None


def _repeatable(*names: str, metavar: str, help: str) -> Any:
    return click.option(*names, multiple=True, callback=_parsed, metavar=metavar, help=help)


def _plan_path(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() in _SUFFIXES_OF_NO_PLAN:
        raise click.BadParameter(f"a plan is written as .json or .csv, not as {path.suffix}")
    return path


def _choice(*names: str) -> "click.Choice[str]":
    return click.Choice(names, case_sensitive=False)


site_option = click.option("--site", type=_SITE_FILE, help="A TOML file of these options. Those given here outrank it.")

_WAVE = [
    site_option,
    click.option(
        "--save-site",
        type=click.Path(dir_okay=False, path_type=Path),
        help="Keep this run's options and answers in a site file.",
    ),
    click.option("--layout", metavar="FILE|NAME", help="The floor. A pick list needs it."),
    click.option("--locations", type=INPUT_FILE, help="A location master: a table of codes and their places."),
    click.option("--items", type=INPUT_FILE, help="An item master: SKU, with weight, volume, sides or its bin."),
    click.option("--stock", type=INPUT_FILE, help="A stock list: SKU, bin and quantity, perhaps lot and expiry."),
    _repeatable(
        "--cart",
        metavar="LIMIT=N",
        help="What a cart holds: orders, units, lines, volume_m3, weight_kg, or totes with tote_volume_m3 or "
        "tote_weight_kg. Repeat it for several limits. name=NAME starts another kind of cart.",
    ),
    click.option("--oversize", type=_choice(*CHOICES["oversize"]), help="What happens to an order too big for a cart."),
    click.option(
        "--objective", type=_choice(*CHOICES["objective"]), help="Minimise the metres, or the time of --pickers."
    ),
    click.option(
        "--stop-order",
        type=_choice(*CHOICES["stop_order"]),
        help="Plan for a WMS that lists a batch's stops by their code, or by each place's sequence.",
    ),
    click.option("--request-id", metavar="ID", help="For a pick list, by default its name and a digest."),
    click.option("--deadline", metavar="TIME", help="When the plan must be out."),
]
_CREW = [
    click.option("--pickers", "count", type=int, help="The size of the crew. Batches then get pickers and times."),
    click.option("--start", metavar="TIME", help="When the crew starts: 2026-12-18T08:00+01:00, 08:00 or now."),
    click.option("--speed", "speed_m_s", type=float, help="Walking speed in m/s."),
    click.option("--seconds-per-line", type=float, help="The time that one pick takes."),
    click.option("--seconds-per-batch", type=float, help="The time to set up and hand over a cart."),
    click.option("--seconds-per-order", type=float, help="The time for each order on a cart."),
    click.option("--seconds-per-stop", type=float, help="The time for each location that a cart stops at."),
    click.option("--seconds-per-unit", type=float, help="The time for each piece that is picked."),
    _repeatable("--seconds-by-level", metavar="LEVEL=SECONDS", help="What a stop at a level adds, as in 1=2,5=9."),
    _repeatable("--ready", metavar="WHEN,...", help="When each picker comes free: seconds after the start, or a time."),
    click.option("--release", metavar="WHEN", help="Defer the batches that start later: seconds, or a time."),
    click.option("--backlog", type=INPUT_FILE, help="The orders that the last run deferred, to plan with FILE's."),
    click.option(
        "--start-from", type=INPUT_FILE, help="An earlier plan, as JSON or CSV, for the search to start from."
    ),
    click.option("--keep-open", is_flag=True, default=None, help="Let other orders join the carts of --column keep."),
]
_TABLES = [
    _repeatable(
        "--column",
        metavar="FIELD=HEADER",
        help="Which column holds a field, as in order=OrderNumber. FIELD= leaves the field out. For another file, "
        "start with locations., items., stock. or batches.",
    ),
    _repeatable("--unit", metavar="MEASURE=UNIT", help="As in weight=g/piece, volume=l or locations.length=cm."),
    _repeatable("--where", metavar="HEADER=VALUE", help="Only those rows. HEADER!=VALUE leaves them out."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--encoding", metavar="NAME", help="The code page of tables that are not Unicode, as in cp1254."),
    click.option("--decimal", type=_choice(*CHOICES["decimal"]), help="Settles numbers such as 1.234."),
]
_PICK_LISTS = [
    _repeatable("--carry", metavar="HEADER", help="Takes a column through to the plan's CSV and the pick sheets."),
    _repeatable(
        "--match",
        metavar="HEADER=HEADER",
        help="A column of the list and one of the stock that must agree, as in Size=Size. HEADER= lets any row do.",
    ),
    _repeatable("--sheet-of", metavar="FILE=NAME", help="The sheet of another file, as in items=Articles."),
    click.option("--date-order", type=_choice(*CHOICES["date_order"]), help="Settles dates such as 01/02/2026."),
    click.option("--timezone", metavar="ZONE", help="For times without a zone, as in Europe/Istanbul or +03:00."),
    click.option("--fill-down", type=_choice(*CHOICES["fill_down"]), help="Whether a blank order is the one above."),
    click.option(
        "--most-urgent", type=_choice(*CHOICES["most_urgent"]), help="Which end of the priorities goes first."
    ),
    _repeatable("--aisle-names", metavar="NAME,...", help="The site's names for the layout's aisles, in order."),
    click.option("--bay-width", type=click.FloatRange(0, 1000, min_open=True), metavar="METRES", help="Of even bays."),
    click.option("--along", type=_choice(*CHOICES["along"]), help="The axis of a master along which the aisles run."),
]
_SOLVER = [
    click.option(
        "--algorithm",
        type=_choice("hybrid-ga", "paper-ga", "clarke-wright", "randomized-savings"),
        metavar="NAME",
        help="hybrid-ga (the default), paper-ga, clarke-wright or randomized-savings.",
    ),
    click.option("--time-limit", "time_limit_s", type=float, metavar="SECONDS", help="For all the work on the wave."),
    click.option("--iterations", type=int, help="A fixed budget, which makes the batches repeatable."),
    click.option("--seed", type=int, help="Of the random search."),
    click.option("--threads", type=int, help="How many islands search at once."),
    click.option("--depth", type=int, help="randomized-savings: how many savings each choice is drawn from."),
    click.option("--population", type=int, help="paper-ga: the number of chromosomes."),
    click.option("--crossover", type=_choice("pmx", "ox1"), help="paper-ga: the crossover."),
    click.option("--crossover-rate", type=float, help="paper-ga: from 0 to 1."),
    click.option("--mutation", type=_choice("swap", "inversion"), help="paper-ga: the mutation."),
    click.option("--mutation-rate", type=float, help="paper-ga: from 0 to 1."),
]


def request_options(command: Callable[..., None]) -> Any:
    """Gives a command FILE and every option of a wave."""
    return click.argument("file", type=INPUT_FILE)(wave_options(command))


def wave_options(command: Callable[..., None]) -> Any:
    """Gives a command every option of a wave. What the command line leaves out comes from --site."""

    @wraps(command)
    def with_site(**options: Any) -> None:
        if options["site"]:
            from pickplan.intake.site_file import read_site

            options = merged(read_site(options["site"]), options)
        command(**options)

    return _decorated(with_site, _WAVE + _CREW + _TABLES + _PICK_LISTS + _SOLVER)


def table_options(command: Callable[..., None]) -> Any:
    """Gives a command the options for reading one table."""
    return _decorated(command, _TABLES)


def _decorated(command: Any, decorators: list[Any]) -> Any:
    for decorator in reversed(decorators):
        command = decorator(command)
    return command


plan_output_option = click.option(
    "-o", "--output", type=OUTPUT_FILE, callback=_plan_path, help="PLAN.json, or PLAN.csv for one row per pick."
)
deferred_option = click.option(
    "--deferred",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Where the deferred orders go, for the next run's --backlog. By default beside -o.",
)
layouts_dir_option = click.option(
    "--layouts-dir",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="PICKPLAN_LAYOUTS_DIR",
    help="Holds named layouts. By default PICKPLAN_LAYOUTS_DIR, or else the folder of FILE.",
)
