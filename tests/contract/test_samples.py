import json

import pytest

from pickplan.contract.parsing import parse_request
from pickplan.samples import paper_wave


def volumes(wave):
    return [sum(line.volume_m3 for line in order.lines) for order in parse_request(json.dumps(wave).encode()).orders]


@pytest.mark.parametrize(("orders", "total_m3"), [(108, 91.5), (129, 131.6), (152, 174), (187, 190), (0, 0)])
def test_the_papers_sizes_have_about_its_volumes(orders, total_m3):
    assert sum(volumes(paper_wave(orders, seed=5))) == pytest.approx(total_m3, rel=0.02)


def test_volume_and_lines_are_settable_and_every_order_fits():
    wave = paper_wave(1000, mean_volume_m3=0.2, lines_per_order=5)
    assert sum(len(order["lines"]) for order in wave["orders"]) == pytest.approx(5000, rel=0.05)
    assert sum(volumes(wave)) == pytest.approx(200, rel=0.02)
    assert max(volumes(paper_wave(300, mean_volume_m3=3, lines_per_order=5))) <= 3.4


def test_the_seed_decides_the_wave():
    assert paper_wave(9, 1)["orders"] == paper_wave(9, 1)["orders"] != paper_wave(9, 2)["orders"]
