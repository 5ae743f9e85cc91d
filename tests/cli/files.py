"""Small files as users bring them, written to the test's folder."""

import json
from pathlib import Path

import pytest
from openpyxl import Workbook

from pickplan.cli.inputs import read_wave
from pickplan.intake.options import PARSERS
from pickplan.tables.dialogue import InputError

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
EXAMPLE_FLOOR = ("--layout", EXAMPLES / "layout.json", "--locations", EXAMPLES / "locations.csv")
EXAMPLE_PICKS = (EXAMPLES / "picks.csv", *EXAMPLE_FLOOR, "--cart", "orders=6")
QUICK = ("--algorithm", "clarke-wright")
FLOOR = {
    "kind": "aisles",
    "aisle_x_m": [0, 4, 8],
    "cross_aisle_y_m": [0, 20],
    "depot": {"x_m": 0, "y_m": 0},
    "location_format": "{aisle:A}{y_m}",
}


def saved(name, content):
    text = json.dumps(content) if isinstance(content, dict | list) else content
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return Path(name)


def workbook(name, merged=(), **sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(name)
    return Path(name)


def wave(*orders, **fields):
    """Each order is its id and then its locations."""
    listed = [{"id": name, "lines": [{"location": code} for code in codes]} for name, *codes in orders]
    return {"request_id": "w", "layout": FLOOR, "cart": {"orders": 2}, "orders": listed} | fields


def request_from(picks, layout=FLOOR, **options):
    file = picks if isinstance(picks, Path) else saved("picks.csv", picks)
    given = {"layout": str(saved("layout.json", layout)), "cart": {"orders": 9}} | options
    given = {name: PARSERS[name](value) if name in PARSERS else value for name, value in given.items()}
    return json.loads(read_wave(given | {"file": file}).body)


def orders_from(picks, **options):
    return request_from(picks, **options)["orders"]


def lines_from(picks, field, **options):
    return [line.get(field) for order in orders_from(picks, **options) for line in order["lines"]]


def refusal_of(picks, **options):
    with pytest.raises(InputError) as caught:
        request_from(picks, **options)
    return caught.value.message
