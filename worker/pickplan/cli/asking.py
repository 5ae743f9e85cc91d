"""Puts the readers' questions to a person at a terminal, and offers to keep the answers."""

from collections.abc import Callable
from typing import TypeVar

import click

from pickplan.cli.terminal import can_ask, note
from pickplan.intake.options import Options, from_answers, merged
from pickplan.report.wording import plain
from pickplan.tables.dialogue import OpenQuestion, OpenQuestions, flag_for

T = TypeVar("T")


def with_answers(options: Options, read: Callable[[Options], T]) -> T:
    """Reads again after each round of questions, and prints the last round's notes. `options` gains the answers."""
    answers: dict[str, str] = {}
    while True:
        notes: list[str] = []
        try:
            result = read(options | {"notes": notes})
            break
        except OpenQuestions as doubt:
            if not can_ask() or any(question.key in answers for question in doubt.questions):
                raise
            # One answer often settles the next question, as when it takes a column that both could have.
            answers[doubt.questions[0].key] = _ask(doubt.questions[0])
            options.update(merged(options, from_answers(answers)))
            notes.clear()
        finally:
            for text in dict.fromkeys(notes):
                note(text)
    if answers:
        _offer_to_save(answers, options)
    return result


def _ask(question: OpenQuestion) -> str:
    numbered = {number if choice.value else 0: choice for number, choice in enumerate(question.choices, 1)}
    choices = ", ".join(f"{number} = {choice.label}" for number, choice in numbered.items())
    allowed = click.IntRange(min(numbered), max(numbered))
    return numbered[click.prompt(plain(f"{question.text} {choices}"), type=allowed, err=True)].value


def _offer_to_save(answers: dict[str, str], options: Options) -> None:
    from pickplan.intake.site_file import save_site

    flags = " ".join(flag_for(key, value) for key, value in answers.items())
    if site := options.get("site"):
        if click.confirm(plain(f"Save {flags} in {site}?"), default=True, err=True):
            save_site(site, from_answers(answers))
    elif not options.get("save_site"):
        note(f"Next time, say {flags}" + (", or keep it all with --save-site site.toml" if "site" in options else ""))
