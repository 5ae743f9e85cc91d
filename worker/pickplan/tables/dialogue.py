"""Errors that the user can mend, and questions that an option answers, for the readers and the layout drafts."""

import shlex
from collections.abc import Callable, Sequence
from typing import NamedTuple

from click import ClickException

from pickplan.contract.errors import quoted
from pickplan.text import plain

_PROBLEMS_SHOWN = 20
_VALUES_SHOWN = 5


class Suggestion(NamedTuple):
    """One of a question's answers. The empty value means none."""

    value: str  # as the option takes it
    label: str  # as a person reads it


class OpenQuestion(NamedTuple):
    """Something that only the user can settle. It has `choices`, or else takes any text that passes `check`."""

    key: str  # the option that answers it, such as "decimal", "column.quantity" or "bay-width"
    text: str
    choices: tuple[Suggestion, ...] = ()
    default: str | None = None
    check: Callable[[str], object] | None = None  # raises ValueError with the reason

    def numbered(self) -> dict[str, Suggestion]:
        """Gives the choices by the numbers that a prompt shows. None is 0, and the others count from 1."""
        real = [choice for choice in self.choices if choice.value]
        number_of = {choice: str(number) for number, choice in enumerate(real, 1)}
        return {number_of.get(choice, "0"): choice for choice in self.choices}

    def prompt(self) -> str:
        """Words the question for a person at a terminal."""
        choices = ", ".join(f"{number} = {choice.label}" for number, choice in self.numbered().items())
        return plain(f"{self.text} {choices}".rstrip())

    def answer(self, typed: str) -> str:
        """Gives the option's value for what was typed: a choice's number, value or label. Raises ValueError."""
        if not self.choices:
            if self.check:
                self.check(typed)
            return typed
        if choice := self.numbered().get(typed.strip()):
            return choice.value
        for choice in self.choices:
            if _bare(typed) in (_bare(choice.value or "none"), _bare(choice.label)):
                return choice.value
        raise ValueError(f"{quoted(typed)} is not one of the choices: give its number or its name")

    def written_out(self) -> str:
        """Words the question for a script, with the option that answers it. The first choice is the example."""
        if not self.choices:
            example = f", as in {flag_for(self.key, self.default)}" if self.default else ""
            return f"{self.text} Say it with --{self.key}{example}"
        labels = " or ".join(choice.label for choice in self.choices if choice.value)
        first, none = self.choices[0], self.numbered().get("0")
        text = f"{self.text.removesuffix('?')}: {labels}? Say {flag_for(self.key, first.value)}"
        if none is None:
            return f"{text}, for example"
        if none == first:
            return f"{text} for {none.label}, or name another after the ="
        return f"{text}, or {flag_for(self.key, '')} for {none.label}"


class InputError(ClickException):
    """A file or an option that cannot be used as it stands."""

    exit_code = 2

    def __init__(self, source: str, *problems: str) -> None:
        self.source = plain(source)
        self.problems = [plain(problem) for problem in problems[:_PROBLEMS_SHOWN]]
        if len(problems) > _PROBLEMS_SHOWN:
            self.problems.append(f"and {len(problems) - _PROBLEMS_SHOWN:,} more")
        super().__init__("\n".join(f"{self.source}: {problem}" for problem in self.problems))


class OpenQuestions(InputError):
    """A file that can be read in several ways. Its problems put the questions to a caller that cannot be asked."""

    def __init__(self, source: str, questions: Sequence[OpenQuestion], problems: Sequence[str] = ()) -> None:
        super().__init__(source, *(problems or [question.written_out() for question in questions]))
        self.questions = [question._replace(text=plain(f"{source}: {question.text}")) for question in questions]


class AmbiguousCell(ValueError):
    """A cell with two readings. It is no bad cell, because one answer settles all of its kind."""

    def __init__(self, message: str, key: str, choices: Sequence[Suggestion]) -> None:
        super().__init__(message)
        self.key, self.choices = key, tuple(choices)


def flag_for(key: str, value: str) -> str:
    """Spells an answer as it is typed in a shell."""
    option, _, name = key.partition(".")
    flag = f"--{option.replace('_', '-')}"
    if not name:
        return f"{flag} {shlex.quote(value)}"
    if name.endswith("!"):
        return f"{flag} {shlex.quote(f'{name}={value}')}"
    return f"{flag} {shlex.quote(name)}={shlex.quote(value) if value else ''}"


def listed(values: Sequence[object]) -> str:
    """Spells the first few values, and counts the rest."""
    more = f" and {len(values) - _VALUES_SHOWN:,} more" if len(values) > _VALUES_SHOWN else ""
    return ", ".join(map(str, values[:_VALUES_SHOWN])) + more


def _bare(name: str) -> str:
    return name.strip(" '\"").casefold()
