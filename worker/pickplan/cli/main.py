"""The `pickplan` command. Each subcommand imports its heavy parts only when it runs."""

import atexit
import gc
import sys

import click

from pickplan import contract
from pickplan.cli.commands.demo import demo
from pickplan.cli.commands.evaluate import evaluate
from pickplan.cli.commands.layout import draft
from pickplan.cli.commands.map import draw_map
from pickplan.cli.commands.odoo import odoo
from pickplan.cli.commands.replay import replay
from pickplan.cli.commands.serve import serve
from pickplan.cli.commands.solve import solve
from pickplan.cli.commands.status import show, status
from pickplan.cli.commands.stop import cancel, finish
from pickplan.cli.commands.submit import submit


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(package_name="pickplan")
def main() -> None:
    """Batch warehouse orders into carts, and route each cart's walk."""


for command in (solve, evaluate, replay, draw_map, draft, submit, status, show, cancel, finish, demo, serve, odoo):
    main.add_command(command)


def start() -> None:
    """Runs the command as a process of its own. Those that plan one wave and exit are set up to start quickly."""
    if sys.argv[1:2] in (["solve"], ["evaluate"], ["layout"]):
        contract.has_descriptions = False
        # What is loaded stays to the end, so the garbage collector would search it in vain, and again at exit.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    main()
