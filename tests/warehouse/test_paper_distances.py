"""Görener 2025 (doi:10.3390/logistics9010040), section 3.1, as an oracle. Lengths are in decimetres, to be exact."""

from itertools import product

import numpy as np
import pytest

from pickplan.contract.layout import RacksLayout
from pickplan.samples import PAPER_LAYOUT
from pickplan.solver.model.problem import TICKS_PER_M
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Locator

LAYOUT = RacksLayout(**PAPER_LAYOUT)
CL, CW, AW, CA, BL = 13, 13, 25, 30, 494


def matrix(locations):
    locator = Locator(LAYOUT)
    spots = [locator.locate({"block": block, "row": row, "cell": cell}).spot for block, row, cell in locations]
    return Floor(LAYOUT).walks(spots).distance


def depth(block, cell):
    return cell * CL + (block - 1) * (CA + BL)


def cases_1_to_4(block, row, cell):
    even_row = row + row % 2
    return np.where(row <= 2, depth(block, cell), depth(block, cell) + (even_row - 2) * CW + (even_row // 2 - 1) * AW)


def cases_5_to_14(bi, ri, ci, bj, rj, cj):
    aisles, rows = abs((ri + 1) // 2 - (rj + 1) // 2), abs(ri - rj)
    straight = abs(depth(bi, ci) - depth(bj, cj))
    by_the_back, by_the_front = (BL - ci * CL) + (BL - cj * CL) + 2 * CL, (ci + cj) * CL
    situations = [
        ((bi == bj) & ((ci + cj) * CL > BL), by_the_back),  # cases 6 to 8
        ((bi == bj) & ((ci + cj) * CL <= BL), by_the_front),  # 9 to 11
        (bi != bj, straight),  # 12 to 14
    ]
    row_pairs = [(rows % 2 == 0, 0), (rows == 2 * aisles - 1, CW), (True, -CW)]
    cases = [(aisles == 0, straight)]
    for (applies, along), (also, correction) in product(situations, row_pairs):
        cases.append((applies & also, along + rows * CW + correction + aisles * AW))
    return np.select(*zip(*cases, strict=True), default=-1)


def test_every_pair_of_the_2736_locations():
    locations = list(product(range(1, 4), range(1, 25), range(1, 39)))
    distance, places, decimetre = matrix(locations), np.array(locations).T, TICKS_PER_M // 10
    assert len(locations) == 2736
    assert (distance[0, 1:] == cases_1_to_4(*places) * decimetre).all()
    assert (distance[1:, 0] == distance[0, 1:]).all()
    for rows in np.array_split(np.arange(len(locations)), 72):
        assert (distance[1 + rows, 1:] == cases_5_to_14(*places[:, rows, None], *places) * decimetre).all()


@pytest.mark.parametrize(
    ("locations", "printed_m"),
    [
        ([(1, 2, 2), (3, 21, 4)], 158.4),
        ([(1, 23, 3)], 60.0),
        ([(1, 23, 11)], 70.4),
        ([(1, 2, 1), (1, 23, 3)], 61.3),
        ([(1, 2, 1), (1, 23, 11)], 71.7),
        ([(1, 1, 2), (1, 23, 3)], 62.6),
        ([(1, 1, 2), (1, 23, 11)], 73.0),
    ],
)
def test_printed_values(locations, printed_m):
    assert matrix(locations)[-2, -1] / TICKS_PER_M == printed_m
