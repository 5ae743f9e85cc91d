"""Talks to the person at the terminal: notes on standard error, and the questions that the readers leave open."""

import sys
from collections.abc import Callable
from typing import TypeVar

import click

from pickplan.intake.options import Options, from_answers, merged
from pickplan.tables.dialogue import OpenQuestion, OpenQuestions, flag_for
from pickplan.text import plain

T = TypeVar("T")


def note(text: str) -> None:
    """Prints a line on standard error. Users' text in it cannot steer the terminal."""
    click.echo(plain(text), err=True)


def can_ask() -> bool:
    """Whether a person is there to answer a question."""
    return sys.stdin.isatty() and sys.stderr.isatty()


def with_answers(options: Options, read: Callable[[Options], T]) -> tuple[T, Options]:
    """Calls `read` until it has no more questions. Gives its result, and the options with the answers added.

    It asks one question at a time, because an answer often settles the next. Only the last reading's notes are shown.
    """
    answers: dict[str, str] = {}
    while True:
        notes: list[str] = []
        try:
            result = read(options | {"notes": notes})
            break
        except OpenQuestions as doubt:
            if not can_ask() or any(question.key in answers for question in doubt.questions):
                raise
            answers[doubt.questions[0].key] = ask(doubt.questions[0])
            options = merged(options, from_answers(answers))
            notes.clear()
        finally:
            for text in dict.fromkeys(notes):
                note(text)
    if answers:
        _offer_to_save(answers, options)
    return result, options


def ask(question: OpenQuestion) -> str:
    """Puts one question at the terminal until it gets an answer, which it gives as the option would take it."""
    while True:
        typed = click.prompt(question.prompt(), question.default and plain(question.default), err=True)
        try:
            return question.answer(typed)
        except ValueError as fault:
            note(f"  {fault}")


def _offer_to_save(answers: dict[str, str], options: Options) -> None:
    from pickplan.intake.site_file import save_site

    flags = " ".join(flag_for(key, value) for key, value in answers.items())
    if site := options.get("site"):
        if click.confirm(plain(f"Save {flags} in {site}?"), default=True, err=True):
            save_site(site, from_answers(answers))
    elif "save_site" not in options:  # This command has no site file.
        note(f"Next time, say {flags}")
    elif not options["save_site"]:
        note(f"Next time, say {flags}, or keep it all with --save-site site.toml")
