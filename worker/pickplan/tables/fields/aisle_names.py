"""A table's aisles, under the site's own names or by their numbers."""

import re
from collections.abc import Callable

from pickplan.contract.errors import quoted
from pickplan.contract.layout import AislesLayout, RacksLayout
from pickplan.contract.location import fold_name
from pickplan.tables.cells import Cell, shown
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError, OpenQuestion, Suggestion, flag_for, listed
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.values.numbers import as_text
from pickplan.warehouse.locator import natural_rank


def apply_aisle_names(floor: FloorFacts, names: list[str]) -> None:
    """Puts the names from --aisle-names into the layout. Aisles past the last name get names that no file has."""
    if not isinstance(floor.shape, RacksLayout | AislesLayout):
        raise InputError("--aisle-names", "needs a layout of racks or aisles, given as a file")
    if len(names) > (count := floor.shape.aisle_count):
        raise InputError("--aisle-names", f"has {len(names)} names, but the layout has {count} aisles")
    floor.name_aisles(names + [f"#{number}" for number in range(len(names) + 1, count + 1)])


def aisle_reader(table: Table, floor: FloorFacts, *, is_master: bool) -> Callable[[Cell], int | str]:
    """Gives the function that reads an aisle's cell. Asks for the order of aisles that the layout cannot place."""
    number = table.numbers.ordinal_or_zero

    def number_or_name(cell: Cell) -> int | str:
        return number(cell) or as_text(cell)

    if not isinstance(floor.shape, RacksLayout | AislesLayout):
        return number_or_name
    if floor.shape.aisle_names:
        return as_text
    count = floor.shape.aisle_count
    cells = {fold_name(shown(cell)): cell for cell in set(table.cells("aisle")) if cell != ""}
    outside = [name for name, cell in cells.items() if not 1 <= number(cell) <= count]
    are_shifted = is_master and (len(cells) == count or 1 not in map(number, cells.values()))
    are_names = len(outside) == len(cells) and (len(cells) > 1 or not re.fullmatch("[0-9]+|[A-Z]", "".join(cells)))
    if outside and (are_shifted or are_names) and table.settings.aisle_names is None:
        _ask_for_order(table, sorted(map(shown, cells.values()), key=_as_counted), count, is_master=is_master)
    return number_or_name


def _as_counted(name: str) -> tuple[object, ...]:
    """Sorts 2 before 10, and Z before AA."""
    return bool(re.fullmatch("[A-Za-z]{2,}", name)), natural_rank(name)


def _ask_for_order(table: Table, names: list[str], count: int, *, is_master: bool) -> None:
    problem = f"has the aisles {listed(list(map(quoted, names)))}, but the layout only numbers its own, 1 to {count}"
    if len(names) == count or (is_master and len(names) < count):
        orders = (names, names[::-1])
        choices = [
            Suggestion(",".join(order), f"{listed(order)}, from the layout's first aisle on") for order in orders
        ]
        remedy = (
            f"if that is their order from the layout's first aisle on, say {flag_for('aisle_names', choices[0].value)}"
        )
        table.ask(OpenQuestion("aisle_names", "in what order are its aisles?", tuple(choices)), f"{problem}: {remedy}")
    else:
        remedy = "name each in order with --aisle-names, or draft a layout with `pickplan layout`"
        table.problems.append(f"{problem}: {remedy}")
