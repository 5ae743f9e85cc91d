"""The `pickplan` command. Each subcommand imports its heavy parts only when it runs."""

import atexit
import gc
import sys

import click

from pickplan import contract
from pickplan.cli.evaluate_command import evaluate
from pickplan.cli.layout_command import draft
from pickplan.cli.map_command import draw_map
from pickplan.cli.serve_command import serve
from pickplan.cli.service_commands import COMMANDS
from pickplan.cli.solve_command import solve


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(package_name="pickplan")
def main() -> None:
    """Batch warehouse orders into carts, and route each cart's walk."""


for command in (solve, evaluate, draw_map, draft, *COMMANDS, serve):
    main.add_command(command)


def start() -> None:
    """The entry of a process of its own. The commands that plan one wave and exit are set up to start quickly."""
    if sys.argv[1:2] in (["solve"], ["evaluate"]):
        contract.has_descriptions = False
        # What is loaded stays to the end, so the collector would only search it again and again, and once more at exit.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    main()
