"""Users' text on its way to a terminal."""

import sys

import click

from pickplan.report.wording import plain
from pickplan.tables.dialogue import InputError

__all__ = ["InputError", "can_ask", "note", "plain"]


def note(text: str) -> None:
    click.echo(plain(text), err=True)


def can_ask() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()
