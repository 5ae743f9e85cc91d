"""Reads a made-up export as the HTTP upload does, and says what its request lets a picker take."""

import json
from typing import NamedTuple

from pickplan.intake.options import from_answers
from pickplan.intake.site_file import save_site
from pickplan.intake.upload import read_upload
from tests.cli.files import FLOOR, saved

MUGS = "Order,SKU,Qty\n1,MUG,2"


class Outcome(NamedTuple):
    picks: list[str]  # for each line, as in "2 from A5:9 B5:4", or the reason why its order is set aside
    asked: list[str]  # each question's key, with the answer that was given
    notes: str


def outcome(picks, stock=None, answers=(), *, items=None, site=""):
    """Takes the first choice of each question, or else the one in `answers`, and keeps it in the site file."""
    saved("floor.json", FLOOR)
    files = {name: saved(f"{name}.csv", text) for name, text in (("stock", stock), ("items", items)) if text}
    text = "".join(f'{name} = "{path}"\n' for name, path in files.items())
    site_file = saved("site.toml", f'layout = "floor.json"\n{text}{site or "cart.orders = 9"}\n')
    given = {}
    while questions := (reading := read_upload(picks.encode(), "picks.csv", site_file, given)).questions:
        key, values = questions[0].key, [choice.value for choice in questions[0].choices]
        assert key not in given, "the answer did not settle it"
        given[key] = dict(answers).get(key, values[0])
        assert given[key] in values
    if reading.errors:
        return Outcome(reading.errors, [], "")
    if given:
        save_site(site_file, from_answers(given))
        assert read_upload(picks.encode(), "picks.csv", site_file).body == reading.body
    asked = [f"{key}={value}" for key, value in given.items()]
    return Outcome(list(_picks(json.loads(reading.body))), asked, "\n".join(reading.notes))


def _picks(request):
    for order in request["orders"]:
        if "unreadable" in order:
            yield order["unreadable"]
        for line in order["lines"]:
            bins = line.get("locations") or [line.get("location")]
            if bins == [None]:
                bins = [f"{e['location']}:{e.get('quantity', 'any')}" for e in request["stock"] if _serves(e, line)]
            yield f"{line.get('quantity', 1)} from {' '.join(bins) or 'nowhere'}"


def _serves(entry, line):
    is_same = all(entry.get(name) == line.get(name) for name in ("sku", "variant"))
    return is_same and line.get("lot") in (None, entry.get("lot"))
