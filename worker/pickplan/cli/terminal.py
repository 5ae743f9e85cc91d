"""Users' text on its way to a terminal, and the error that a user can mend."""

import sys
import unicodedata

import click

_UNSEEN = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_PROBLEMS_SHOWN = 20


def plain(text: object) -> str:
    """Spells out escapes, line breaks and direction marks, so that an id cannot steer the terminal."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNSEEN else c for c in str(text))


def note(text: str) -> None:
    click.echo(plain(text), err=True)


def can_ask() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


class InputError(click.ClickException):
    """A file or an option that cannot be used as it stands."""

    exit_code = 2

    def __init__(self, source: str, *problems: str) -> None:
        self.source = plain(source)
        self.problems = [plain(problem) for problem in problems[:_PROBLEMS_SHOWN]]
        if len(problems) > _PROBLEMS_SHOWN:
            self.problems.append(f"and {len(problems) - _PROBLEMS_SHOWN:,} more")
        super().__init__("\n".join(f"{self.source}: {problem}" for problem in self.problems))
