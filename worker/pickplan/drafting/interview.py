"""The questions that a draft puts, and where their answers come from: an option, a person or a default."""

import math
import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from pickplan.contract.errors import quoted
from pickplan.tables.dialogue import OpenQuestion, flag_for
from pickplan.tables.values.units import length_factor

T = TypeVar("T")

_LENGTH = re.compile(r"(-?[0-9]*[.,]?[0-9]+)\s*(\D*)")
_SHORTEST_M, _LONGEST_M = 0.05, 50


class DraftError(Exception):
    """The master or an answer gives no layout. Each argument is a sentence about it."""


class Interview:
    """Gets the answers that one draft needs, and keeps them with its notes."""

    def __init__(
        self,
        given: Mapping[str, str],
        prompt: Callable[[OpenQuestion], str] | None = None,
        *,
        take_guesses: bool = False,
    ) -> None:
        """`prompt` puts a question to a person, and returns an answer that the question can read."""
        self.given, self._prompt, self._take_guesses = given, prompt, take_guesses
        self._open: list[str] = []
        self.answers: dict[str, str] = {}
        self.notes: list[str] = []

    def ask(self, option: str, text: str, read: Callable[[str], T], default: str | None, *, guess: bool = False) -> T:
        """Gets an answer from its option, a person or the default. A mere `guess` leaves the question open."""
        question = OpenQuestion(option, text, default=default, check=read)
        if option in self.given:
            return self._read(option, self.given[option], read)
        if self._prompt:
            return self._read(option, self._prompt(question), read)
        if default is None:
            raise DraftError(*self._open, question.written_out())
        if guess and not self._take_guesses:
            # The draft goes on with the guess, so that one refusal names every open question.
            self._open.append(question.written_out())
        else:
            self.notes.append(f"{text} Assumed: {flag_for(option, default)}")
        return self._read(option, default, read)

    def if_given(self, option: str, read: Callable[[str], T]) -> T | None:
        """Reads an option that nobody is asked about, since few floors need it."""
        return self._read(option, self.given[option], read) if option in self.given else None

    def close(self) -> None:
        """Refuses the draft if questions are open, and notes the options that it never read."""
        if self._open:
            raise DraftError(*self._open, "or take these guesses with --yes")
        unused = [option for option in self.given if option not in self.answers]
        self.notes += [f"Warning: --{option} was not used: {_why_unused(option)}." for option in unused]

    def _read(self, option: str, answer: str, read: Callable[[str], T]) -> T:
        self.answers[option] = answer
        try:
            return read(answer)
        except ValueError as fault:
            raise DraftError(f"--{option}: {fault}") from None


def _why_unused(option: str) -> str:
    if option in ("along", "aisles-in"):
        return "it is about coordinates, which this master lacks. Name their columns with --column x_m=HEADER"
    return "it is about bays, which this master does not number. Show them with --column bay=HEADER or --code-format"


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
