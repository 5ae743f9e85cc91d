"""The questions that a draft puts, and where their answers come from: an option, a person or a default."""

import math
import re
import shlex
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from pickplan.contract.errors import quoted
from pickplan.tables.values.units import length_factor

T = TypeVar("T")

_LENGTH = re.compile(r"(-?[0-9]*[.,]?[0-9]+)\s*(\D*)")
_SHORTEST_M, _LONGEST_M = 0.05, 50


class DraftError(Exception):
    """The master or an answer gives no layout. Each argument is a sentence about it."""


class DraftQuestion(NamedTuple):
    option: str  # without its dashes
    text: str
    read: Callable[[str], Any]  # raises ValueError with the reason
    default: str | None


class Interview:
    """Gets the answers that one draft needs, and keeps them with its notes."""

    def __init__(
        self,
        given: Mapping[str, str],
        prompt: Callable[[DraftQuestion], str] | None = None,
        *,
        take_guesses: bool = False,
    ) -> None:
        """`prompt` puts a question to a person, and returns an answer that the question can read."""
        self._given, self._prompt, self._take_guesses = given, prompt, take_guesses
        self._open: list[str] = []
        self.answers: dict[str, str] = {}
        self.notes: list[str] = []

    def ask(self, option: str, text: str, read: Callable[[str], T], default: str | None, *, guess: bool = False) -> T:
        """Gets an answer from its option, a person or the default. A mere `guess` leaves the question open."""
        if option in self._given:
            answer = self._given[option]
        elif self._prompt:
            answer = self._prompt(DraftQuestion(option, text, read, default))
        elif default is None:
            raise DraftError(*self._open, f"{text} Say it with --{option}")
        elif guess and not self._take_guesses:
            # The draft goes on with the guess, so that one refusal names every open question.
            answer = default
            self._open.append(f"{text} Say it with --{option}, as in --{option} {shlex.quote(default)}")
        else:
            answer = default
            self.notes.append(f"{text} Assumed: --{option} {shlex.quote(default)}")
        return self._read(option, answer, read)

    def if_given(self, option: str, read: Callable[[str], T]) -> T | None:
        """Reads an option that nobody is asked about, since few floors need it."""
        return self._read(option, self._given[option], read) if option in self._given else None

    def close(self) -> None:
        """Refuses the draft if questions are open, and notes the options that it never read."""
        if self._open:
            raise DraftError(*self._open, "or take these guesses with --yes")
        unused = [option for option in self._given if option not in self.answers]
        self.notes += [f"--{option} was not used: it does not apply to this master" for option in unused]

    def _read(self, option: str, answer: str, read: Callable[[str], T]) -> T:
        self.answers[option] = answer
        try:
            return read(answer)
        except ValueError as fault:
            raise DraftError(f"--{option}: {fault}") from None


def items(answer: str) -> list[str]:
    """Splits an answer at its commas, or at its semicolons, so that its numbers may have decimal commas."""
    if answer.strip().lower() == "none":
        return []
    return [item.strip() for item in answer.split(";" if ";" in answer else ",") if item.strip()]


def metres(answer: str) -> float:
    """Reads a length, which is in metres unless a unit follows it."""
    match = _LENGTH.fullmatch(answer.strip())
    factor = match and (length_factor(match[2]) if match[2] else 1)
    if not match or not factor or not math.isfinite(number := float(match[1].replace(",", "."))):
        raise ValueError(f"{quoted(answer)} is not a length such as 2.7, 270cm or 9ft")
    return number * factor


def width(answer: str) -> float:
    """Reads a length that a bay or an aisle could have."""
    if not _SHORTEST_M <= (width_m := metres(answer)) <= _LONGEST_M:
        raise ValueError(f"{width_m:g} m is not between {_SHORTEST_M} and {_LONGEST_M} m: add its unit, as in 270cm")
    return width_m


def one_of(*choices: str) -> Callable[[str], str]:
    """A reader for an answer that must be one of these words."""

    def read(answer: str) -> str:
        if (choice := answer.strip().lower()) not in choices:
            raise ValueError(f"{quoted(answer)} is not one of {', '.join(choices)}")
        return choice

    return read
