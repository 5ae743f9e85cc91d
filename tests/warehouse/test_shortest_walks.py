"""Matrices, paths and lanes on random floors, against Floyd and Warshall on a lattice of single metres."""

import math
import random
from itertools import pairwise, product

import numpy as np
import pytest
from pydantic import TypeAdapter

from pickplan.contract.errors import RejectedError
from pickplan.contract.layout import Blocked, Layout
from pickplan.solver.model.problem import TICKS_PER_M
from pickplan.warehouse.floor import Floor

LAYOUT = TypeAdapter(Layout)


def all_pairs(nodes, arcs):
    index = {node: number for number, node in enumerate(nodes)}
    table = np.where(np.eye(len(index)), 0, math.inf)
    for (tail, head), length in arcs:
        table[index[tail], index[head]] = min(length, table[index[tail], index[head]])
    for via in range(len(index)):
        table = np.minimum(table, table[:, via, None] + table[via])
    return lambda tail, head: table[index[tail], index[head]]


def random_aisles(rng, restricted):
    xs, ys = rng.sample(range(9), rng.randint(1, 4)), rng.sample(range(11), rng.randint(1, 3))
    depot = rng.randint(-2, 10), rng.choice(ys)
    end = (rng.randint(-2, 10), rng.choice(ys)) if rng.random() < 0.4 else depot
    aisles = range(1, len(xs) + 1)
    one_way = {aisle: rng.choice(["up", "down"]) for aisle in aisles if restricted and rng.random() < 0.3}
    closed = [(aisle, *sorted(rng.sample(range(11), 2))) for aisle in aisles if restricted and rng.random() < 0.5]
    steps = [step for y in ys for x in range(-2, 10) for step in (((x, y), (x + 1, y)), ((x + 1, y), (x, y)))]
    for (aisle, x), y in product(enumerate(xs, 1), range(10)):
        if not any(aisle == blocked and low <= y < high for blocked, low, high in closed):
            only = one_way.get(aisle) if min(ys) <= y < max(ys) else None
            steps += [((x, y), (x, y + 1))] * (only != "down") + [((x, y + 1), (x, y))] * (only != "up")
    layout = {
        "kind": "aisles",
        "aisle_x_m": xs,
        "cross_aisle_y_m": ys,
        "depot": {"x_m": depot[0], "y_m": depot[1]},
        "drop_off": {"x_m": end[0], "y_m": end[1]},
        "one_way_aisles": [{"aisle": aisle, "direction": direction} for aisle, direction in one_way.items()],
    }
    blocked = [Blocked(aisle=aisle, from_y_m=low, to_y_m=high) for aisle, low, high in closed]
    nodes = list(product(xs, range(11)))
    spots = {(x * TICKS_PER_M, y * TICKS_PER_M): (x, y) for x, y in rng.sample(nodes, 7)}
    shortest = all_pairs({*nodes, *product(range(-2, 11), ys)}, [(step, 1) for step in steps])
    return Floor(LAYOUT.validate_python(layout), blocked), spots, depot, end, shortest, set(steps)


def random_graph(rng):
    names = list("abcdefgh")
    one_way_share = rng.choice([0, 0.5])
    edges = [(*rng.choices(names, k=2), rng.randint(0, 9), rng.random() < one_way_share) for _ in range(13)]
    end = rng.choice("aab")
    layout = {
        "kind": "graph",
        "nodes": {name: {"x_m": rng.random(), "y_m": rng.random()} for name in names},
        "edges": [{"from": a, "to": b, "length_m": length, "one_way": one_way} for a, b, length, one_way in edges],
        "depot": "a",
        "drop_off": end,
    }
    closed = edges[0][:2]
    edges = [edge for edge in edges if set(edge[:2]) != set(closed)]
    arcs = [((a, b), length) for a, b, length, _ in edges]
    arcs += [((b, a), length) for a, b, length, one_way in edges if not one_way]
    floor = Floor(LAYOUT.validate_python(layout), [Blocked.model_validate({"from": closed[1], "to": closed[0]})])
    return floor, {name: name for name in names}, "a", end, all_pairs(names, arcs), arcs


def checked_walks(floor, spots, depot, end, shortest):
    """Holds usable spots, the matrix and the lanes to the plain search. None where the drop-off is cut off."""
    if math.isinf(shortest(depot, end) + shortest(end, depot)):
        with pytest.raises(RejectedError, match="drop-off"):
            floor.unusable(spots)
        return None
    usable = [spot for spot, node in spots.items() if math.isfinite(shortest(depot, node) + shortest(node, depot))]
    assert floor.unusable(spots).keys() == spots.keys() - set(usable)
    nodes = [spots[spot] for spot in usable]
    expected = np.array([[shortest(a, b) for b in (end, *nodes)] for a in (depot, *nodes)]) * TICKS_PER_M
    expected[0, 0] = 0
    walks = floor.walks(usable)
    assert walks.distance.tolist() == expected.tolist()
    if lanes := floor.lanes(usable):
        arcs = [(pair, length) for (a, b), length in zip(*lanes[:2], strict=True) for pair in ((a, b), (b, a))]
        on_lanes = all_pairs(range(len(lanes.position)), arcs)
        assert [[on_lanes(a, b) for b in lanes.node_of_point] for a in lanes.node_of_point] == expected.tolist()
    return walks, [depot, *nodes, end]


@pytest.mark.parametrize("restricted", [False, True])
def test_aisles(restricted):
    for seed in range(120):
        floor, spots, depot, end, shortest, steps = random_aisles(random.Random(seed), restricted)
        if not (checked := checked_walks(floor, spots, depot, end, shortest)):
            continue
        walks, stops = checked
        if not floor.layout.one_way_aisles:
            assert (floor.lanes([]) is not None) == (depot == end)
        [path] = walks.paths([range(1, len(stops) - 1)])
        walked = [path[0]]
        for x, y in path[1:]:
            while (here := walked[-1]) != (x, y):
                walked.append((here[0] + np.sign(x - here[0]), here[1] + np.sign(y - here[1])))
        assert set(pairwise(walked)) <= steps
        assert len(walked) - 1 == sum(shortest(a, b) for a, b in pairwise(stops))
        assert (walked[0], walked[-1]) == (depot, end)
        assert set(stops) <= set(walked)
        headings = [tuple(np.sign(np.subtract(b, a))) for a, b in pairwise(path)]
        assert all(first != second for first, second in pairwise(headings))


def test_graphs():
    for seed in range(150):
        floor, spots, depot, end, shortest, arcs = random_graph(random.Random(seed))
        if not (checked := checked_walks(floor, spots, depot, end, shortest)):
            continue
        walks, stops = checked
        name_at = {(point.x_m, point.y_m): name for name, point in floor.layout.nodes.items()}
        walked = [name_at[corner] for corner in walks.paths([range(1, len(stops) - 1)])[0]]
        legs = [leg for leg in pairwise(walked) if leg[0] != leg[1]]
        length = sum(min(length for pair, length in arcs if pair == leg) for leg in legs)
        assert length == sum(shortest(a, b) for a, b in pairwise(stops))


@pytest.mark.parametrize("cross_aisle_width_m", [0, 0.5, 1.3, 3])
def test_on_racks_the_closed_form_equals_the_search(cross_aisle_width_m):
    sizes = {"cell_length_m": 1.3, "cell_width_m": 0.9, "aisle_width_m": 2, "cross_aisle_width_m": cross_aisle_width_m}
    racks = {"kind": "racks", "blocks": 5, "aisles": 4, "cells_per_block": 3, "depot": {"x_m": 5}, **sizes}
    layout = LAYOUT.validate_python(racks)
    places = product(range(1, 5), range(1, 6), range(1, 4))
    spots = [(round(layout.x_of(a) * TICKS_PER_M), round(layout.y_of(b, c) * TICKS_PER_M)) for a, b, c in places]
    searched = Floor(layout, [Blocked(aisle=1, from_y_m=-9, to_y_m=-8)])
    assert (Floor(layout).walks(spots).distance == searched.walks(spots).distance).all()


@pytest.mark.parametrize("seed", range(20))
def test_round_trips_need_no_matrix(seed):
    floor, spots, depot, end, shortest, _ = random_aisles(random.Random(seed), restricted=True)
    lengths = {spot: shortest(depot, node) + shortest(node, end) for spot, node in spots.items()}
    usable = {spot: length * TICKS_PER_M for spot, length in lengths.items() if length < math.inf}
    assert floor.round_trips(usable) == usable
