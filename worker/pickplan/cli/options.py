"""The options with which every command that takes a wave describes it."""

import re
from pathlib import Path
from typing import Any

import click

INPUT_FILE = click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path)
OUTPUT_FILE = click.Path(dir_okay=False, allow_dash=True, path_type=Path)

_CART_LIMITS = ("volume_m3", "weight_kg", "units", "orders")
_NOT_A_PLAN = {".xlsx", ".xls", ".ods", ".tsv", ".html", ".htm", ".pdf"}
_NEXT_LIMIT = re.compile(r"[,; ]\s*(?=[a-z]\w*\s*=)")


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise click.BadParameter(f"write NAME=VALUE, not {text!r}")
    return name.strip().lower(), value.strip()


def _columns(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    return dict(map(_pair, given))


def _cart(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> dict[str, float]:
    cart = {}
    for name, value in (_pair(part) for text in given for part in _NEXT_LIMIT.split(text)):
        if name not in _CART_LIMITS:
            raise click.BadParameter(f"{name!r} is not a limit; choose from {', '.join(_CART_LIMITS)}")
        try:
            cart[name] = float(value)
        except ValueError:
            raise click.BadParameter(f"{name} needs a number such as 12 or 3.4, not {value!r}") from None
    return cart


def _plan_path(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() in _NOT_A_PLAN:
        raise click.BadParameter(f"a plan is written as .json or .csv, not as {path.suffix}")
    return path


def _choice(*names: str) -> click.Choice[str]:
    return click.Choice(names, case_sensitive=False)


_WAVE = [
    click.argument("file", type=INPUT_FILE),
    click.option("--layout", metavar="FILE|NAME", help="The floor. A pick list needs it."),
    click.option("--locations", type=INPUT_FILE, help="A location master: a table of codes and their places."),
    click.option(
        "--cart",
        multiple=True,
        callback=_cart,
        metavar="LIMIT=N",
        help="What a cart holds: volume_m3, weight_kg, units or orders. Repeat it for several limits.",
    ),
    click.option("--oversize", type=_choice("unplanned", "split"), help="What happens to an order too big for a cart."),
    click.option("--request-id", metavar="ID", help="For a pick list, by default its name and a digest."),
    click.option("--deadline", metavar="TIME", help="When the plan must be out."),
    click.option("--pickers", "count", type=int, help="The size of the crew. Batches then get pickers and times."),
    click.option("--start", metavar="TIME", help="When the crew starts: 2026-12-18T08:00+01:00, 08:00 or now."),
    click.option("--speed", "speed_m_s", type=float, help="Walking speed in m/s."),
    click.option("--seconds-per-line", type=float, help="The time that one pick takes."),
    click.option("--seconds-per-batch", type=float, help="The time to set up and hand over a cart."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_columns,
        metavar="FIELD=HEADER",
        help="Which column holds a field, as in order=OrderNumber. FIELD= leaves the field out.",
    ),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--encoding", metavar="NAME", help="The code page of tables that are not Unicode, as in cp1254."),
    click.option("--decimal", type=_choice("point", "comma"), help="Settles numbers such as 1.234."),
    click.option("--date-order", type=_choice("dmy", "mdy", "ymd"), help="Settles dates such as 01/02/2026."),
    click.option("--timezone", metavar="ZONE", help="For times without a zone, as in Europe/Istanbul or +03:00."),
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


def request_options(command: Any) -> Any:
    for decorator in reversed(_WAVE + _SOLVER):
        command = decorator(command)
    return command


plan_output_option = click.option(
    "-o", "--output", type=OUTPUT_FILE, callback=_plan_path, help="PLAN.json, or PLAN.csv for one row per pick."
)
layouts_dir_option = click.option(
    "--layouts-dir",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="PICKPLAN_LAYOUTS_DIR",
    help="Holds named layouts. By default PICKPLAN_LAYOUTS_DIR, or else the folder of FILE.",
)
