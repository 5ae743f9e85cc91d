import pytest

from pickplan.contract import limits
from pickplan.contract.errors import RejectedError
from tests.planning.waves import CREW, entry, line, order, request

ORDERS = order("a", line()), order("b", line())
SMALL = {"name": "small", "orders": 2}


@pytest.mark.parametrize(
    ("fields", "path", "words"),
    [
        ({"cart": None}, "cart", "is required"),
        ({"carts": [SMALL]}, "carts", "not both"),
        ({"cart": None, "carts": [{"orders": 1}]}, "carts[0].name", "is required"),
        ({"cart": None, "carts": [SMALL, SMALL]}, "carts[1].name", "duplicate name"),
        ({"cart": None, "carts": [{"name": "bare"}]}, "carts[0]", "at least one"),
        ({"carts": [SMALL] * (limits.MAX_CART_KINDS + 1)}, "carts", "the limit is 50"),
        ({"stock": [0] * (limits.MAX_STOCK_ENTRIES + 1)}, "stock", "the limit is 500,000"),
        ({"cart": {"totes": {"count": 8}}}, "cart.totes", "volume_m3 or weight_kg"),
        ({"stock": [entry(quantity=-1)]}, "stock[0].quantity", "greater than or equal to 0"),
        ({"stock": [entry(rnak=1)]}, "stock[0].rnak", "did you mean 'rank'"),
        ({"cart": SMALL, "orders": [order(1, line(), carts=["smal"])]}, "orders[0].carts[0]", "mean 'small'"),
        ({"orders": [order(1, line(quantity=1e-12))]}, "orders[0].lines[0].quantity", "too small"),
        ({"orders": [order(1, line(locations=["A"]))]}, "orders[0].lines[0].locations", "not both"),
        ({"keep": [{"orders": ["a"], "picks": [{"order": "a", "line": 1}]}]}, "keep[0].picks[0].quantity", "required"),
        ({"start_from": ["a"]}, "start_from[0]", "a list of order ids, or a batch"),
        ({"start_from": [{"id": 1}]}, "start_from[0].orders", "required"),
        ({"pickers": CREW | {"ready_s": [0, 5]}}, "pickers.ready_s", "but has 2"),
        ({"pickers": CREW | {"release_s": 60}}, "orders[0].due", "waits for ever"),
    ],
)
def test_a_field_that_disagrees_with_another_is_named(fields, path, words):
    with pytest.raises(RejectedError) as refusal:
        request(*ORDERS, **fields)
    assert refusal.value.errors[0].path == path
    assert words in refusal.value.errors[0].message
