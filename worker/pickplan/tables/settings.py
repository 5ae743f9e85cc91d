"""What the user said about how to read their tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

OTHER_FILES = ("locations", "items", "stock", "batches")
"""These start the names in --column, --unit and --where that are not about the pick list."""


@dataclass(frozen=True)
class TableSettings:
    """The options for reading tables, under their own names. docs/pick-lists.md explains each."""

    column: Mapping[str, str] = field(default_factory=dict)  # a field's header; an empty one leaves the field out
    unit: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)  # a header that ends in "!" excludes its values
    match: Mapping[str, str] = field(default_factory=dict)  # a list's header, and the stock's that must agree with it
    pack_sizes: Mapping[str, str] = field(default_factory=dict)  # --unit box=20 holds for the list and its stock alike
    carry: Sequence[str] = ()
    sheet: str | None = None
    sheet_of: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    fill_down: str | None = None
    most_urgent: str | None = None
    aisle_names: Sequence[str] | None = None
    bay_width: float | None = None
    along: str | None = None
    notes: list[str] = field(default_factory=list)  # The readers add what the user should know.
    prefix: str = ""  # how an option names this file, as in "stock."
    borrowed: "TableSettings | None" = None  # another file's choices, which count where this file has their headers

    def for_file(self, name: str = "", *, alone: bool = False) -> "TableSettings":
        """Keeps what is about one of OTHER_FILES, or without a name about the pick list.

        A file that a command reads `alone` also takes the options that name no file.
        """
        files = ["", name] if alone else [name]
        column, unit, where = (_about(files, choices) for choices in (self.column, self.unit, self.where))
        sheet = self.sheet_of.get(name) or (self.sheet if "" in files else None)
        prefix = "" if "" in files else f"{name}."
        sizes = _about(["", name], self.unit)
        return replace(self, column=column, unit=unit, where=where, sheet=sheet, prefix=prefix, pack_sizes=sizes)


def table_settings(options: Mapping[str, Any]) -> TableSettings:
    """Picks the settings for tables out of all the options."""
    names = (member.name for member in fields(TableSettings))
    return TableSettings(**{name: options[name] for name in names if options.get(name) is not None})


def _about(files: Sequence[str], choices: Mapping[str, Any]) -> dict[str, Any]:
    """Keeps the choices for these files, without the file in their names. Later files outrank earlier ones."""
    own = {}
    for file in files:
        for name, value in choices.items():
            prefix, dot, rest = name.partition(".")
            if not dot or prefix not in OTHER_FILES:
                prefix, rest = "", name
            if prefix == file:
                own[rest] = value
    return own
