"""What a reader says when it cannot go on: an error that the user can mend, or questions that an option answers."""

import shlex
from collections.abc import Sequence
from typing import NamedTuple

from click import ClickException

from pickplan.report.wording import plain

_PROBLEMS_SHOWN = 20
_ROWS_SHOWN = 5


class Suggestion(NamedTuple):
    value: str
    label: str


class OpenQuestion(NamedTuple):
    key: str  # the option that answers it, such as "decimal" or "column.quantity"
    text: str
    choices: tuple[Suggestion, ...]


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
        super().__init__(source, *(problems or map(written_out, questions)))
        self.questions = [question._replace(text=plain(f"{source}: {question.text}")) for question in questions]


class AmbiguousCell(ValueError):
    """A cell with two readings. It is no bad cell, because one answer settles all of its kind."""

    def __init__(self, message: str, key: str, choices: Sequence[Suggestion]) -> None:
        super().__init__(message)
        self.key, self.choices = key, tuple(choices)


def flag_for(key: str, value: str) -> str:
    """Spells an answer as it is typed in a shell."""
    option, _, name = key.partition(".")
    quoted = shlex.quote(value) if value or not name else ""
    return f"--{option.replace('_', '-')} " + (f"{shlex.quote(name)}={quoted}" if name else quoted)


def written_out(question: OpenQuestion) -> str:
    labels = " or ".join(choice.label for choice in question.choices if choice.value)
    text = f"{question.text.removesuffix('?')}: {labels}? Say {flag_for(question.key, question.choices[0].value)}"
    others = [f", or {flag_for(question.key, '')} for {label}" for value, label in question.choices if not value]
    return text + ("".join(others) or ", for example")


def listed(values: Sequence[object]) -> str:
    more = f" and {len(values) - _ROWS_SHOWN:,} more" if values[_ROWS_SHOWN:] else ""
    return ", ".join(map(str, values[:_ROWS_SHOWN])) + more
