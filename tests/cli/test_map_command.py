import json

import pytest

from tests.cli.files import EXAMPLE_PICKS, FLOOR, QUICK, saved, wave

WAVE = wave(("1", "A5"), ("2", "B7"))


def test_a_saved_plan_gives_the_page_that_solve_writes(pickplan, tmp_path):
    plan = pickplan("solve", *EXAMPLE_PICKS, *QUICK, "--map", "map.html").stdout
    result = pickplan("map", *EXAMPLE_PICKS, saved("plan.json", plan.encode("utf-16")))
    assert (result.exit_code, result.stdout_bytes) == (0, (tmp_path / "map.html").read_bytes())
    assert "Warning" not in result.stderr


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (wave(("1", "A5")), "only the plan has the order '2'"),
        (wave(("1", "A5"), ("2", "B7"), ("3", "B7")), "only the request has the order '3'"),
        (WAVE | {"layout": FLOOR | {"aisle_x_m": [0, 5, 8]}}, "does not have 'B7' where the plan stops"),
        (WAVE | {"cart": {"units": 2}}, "its cart limits orders, not units"),
    ],
)
def test_a_plan_is_not_drawn_on_another_request(pickplan, other, words):
    pickplan("solve", saved("w.json", WAVE), *QUICK, "-o", "plan.json")
    result = pickplan("map", saved("other.json", other), "plan.json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_a_fault_in_the_layout_names_its_file(pickplan):
    pickplan("solve", saved("w.json", WAVE), *QUICK, "-o", "plan.json")
    result = pickplan("map", "w.json", "plan.json", "--layout", saved("floor.json", FLOOR | {"colour": "red"}))
    assert "floor.json: layout.colour is not a known field" in result.stderr


def test_what_is_no_plan_is_refused(pickplan):
    rejected = json.loads(pickplan("solve", saved("w.json", WAVE), "--cart", "orders=0").stdout)
    for content, words in [
        (rejected, "is a rejected plan"),
        (WAVE, "is not a plan"),
        ("batch,stop", "not a plan as JSON"),
    ]:
        result = pickplan("map", "w.json", saved("plan.json", content))
        assert (result.exit_code, words in result.stderr) == (2, True)


def test_a_plan_with_stock_named_carts_and_deferred_orders_is_drawn(pickplan):
    orders = [{"id": f"o{n}", "due": "2026-12-18T18:00Z", "lines": [{"sku": "LAMP", "quantity": 0.5}]} for n in (1, 2)]
    stock = [{"sku": "LAMP", "location": code, "metadata": {"lot": "L7"}} for code in ("yard", "A5")]
    pickers = {"count": 1, "start": "2026-12-18T08:00Z", "release_s": 30}
    carts = [{"name": "basket", "orders": 1}]
    request = wave(cart=None, carts=carts, stock=stock, pickers=pickers) | {"orders": orders}
    pickplan("solve", saved("w.json", request), *QUICK, "-o", "plan.json")
    page = pickplan("map", "w.json", "plan.json").stdout
    for words in ("1 order deferred", "Cart <b>basket</b>", "Lot <b>L7</b>", "Stock passed over", ">0.5 "):
        assert words in page
    renamed = saved("other.json", request | {"carts": [{"name": "cage", "orders": 1}]})
    assert "another kind of cart" in pickplan("map", renamed, "plan.json").stderr
