"""The graph of a drawing against a plain search over its cells, and the side from which each bin is picked."""

import random
from itertools import product

import pytest

from pickplan.drafting.drawn.walkways import Walkways
from pickplan.drafting.interview import DraftError
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.units import ticks
from tests.drafting.drawings import drawn, stands

AGAINST = {(0, 1): "<", (0, -1): ">", (1, 0): "^", (-1, 0): "v"}


def steps_from(cells, start):
    steps, queue = {start: 0}, [start]
    for here in queue:
        for (down, right), against in AGAINST.items():
            there = here[0] + down, here[1] + right
            is_open = cells.get(there) in (".", "START", *AGAINST.values())
            if is_open and there not in steps and against not in (cells[here], cells[there]):
                steps[there] = steps[here] + 1
                queue.append(there)
    return steps


def random_floor(rng):
    """Patches of wall and of arrows on open ground, and a few bins."""
    height, width = rng.randint(3, 16), rng.randint(3, 16)
    cells = dict.fromkeys(product(range(height), range(width)), ".")
    signs = rng.choice(["#", "###<>^v"])
    for _ in range(rng.randint(0, 14)):
        top, left, tall, wide = rng.randrange(height), rng.randrange(width), rng.randint(1, 5), rng.randint(1, 3)
        patch = product(range(top, min(top + tall, height)), range(left, min(left + wide, width)))
        cells |= dict.fromkeys(patch, rng.choice(signs))
    start, *bins = rng.sample(list(cells), 9)
    cells |= {start: "START"} | {cell: f"B{number}" for number, cell in enumerate(bins)}
    return cells, start, "\n".join(" ".join(cells[row, column] for column in range(width)) for row in range(height))


def test_the_graph_has_the_walks_of_the_cells():
    checked = 0
    for seed in range(100):
        cells, start, text = random_floor(random.Random(seed))
        usable = {cell for cell in steps_from(cells, start) if start in steps_from(cells, cell)} if seed < 12 else None
        try:
            layout = drawn(text, size_m=0.7, skips_unreachable=True).layout
        except DraftError:
            continue
        nodes = sorted({place["node"] for place in layout.locations.values()})
        at = [start, *(layout.picture.cell_at(layout.nodes[node].x_m, layout.nodes[node].y_m) for node in nodes)]
        expected = [[ticks(0.7) * steps[cell] for cell in at] for steps in (steps_from(cells, cell) for cell in at)]
        assert Floor(layout).walks(nodes).distance.tolist() == expected, seed
        if usable:
            beside = {cells.get((row + down, column + right)) for row, column in usable for down, right in AGAINST}
            assert layout.locations.keys() == {text for text in beside if text and text.startswith("B")}, seed
        checked += 1
    assert checked > 70


def test_an_empty_hall_needs_few_nodes():
    side = 60
    along_walls = {cell for at in range(side) for cell in ((0, at), (at, 0), (side - 1, at), (at, side - 1))}
    lanes = Walkways(["." * side] * side, (0, 0)).lanes(along_walls)
    assert {cell for lane in lanes for cell in lane[:2]} == along_walls


@pytest.mark.parametrize(
    ("floor", "expected"),
    [
        (
            """. . . .
               . A B .
               . C D .
               . E F .
               START . . .""",
            {"A": "A2", "B": "D2", "E": "A4", "F": "D4"},
        ),
        (
            """. . . . .
               . A C E .
               . B D F .
               START . . . .""",
            {"A": "B1", "E": "D1", "B": "B4", "F": "D4"},
        ),
        (
            """. . . .
               . A B .
               . # # .
               . # # .
               START . . .""",
            {"A": "A2", "B": "D2"},
        ),
        (
            """. A # # # # #
               . B # # # # #
               . C # # # # #
               START . . . . . .""",
            {"C": "A3"},
        ),
        (
            """START . . . .
               . A . D .
               . B . E .
               . C . F .""",
            {"A": "C2", "C": "C4", "D": "C2", "F": "C4"},
        ),
    ],
    ids=["upright", "level", "mostly empty", "at the corner of a wall", "free-standing"],
)
def test_a_bin_is_picked_from_the_long_side_of_its_rack(floor, expected):
    assert expected.items() <= stands(drawn(floor).layout).items()


def test_doubtful_sides_and_arrows_that_do_not_close_their_aisle_are_pointed_out():
    two_sided, way_round = drawn("START . . .\n. A ^ .\n. B ^ .\n. C ^ .\n. . . .").notes
    assert "A (from A2)" in two_sided
    assert "C2, C3, C4" in way_round
    assert drawn("START . . #\n. # ^ A\n. # ^ B\n. . . #").notes == []
