import pytest

from pickplan.contract.errors import RejectedError
from pickplan.planning.evaluate import evaluate
from tests.planning.waves import entry, line, order, request, wanted

ORDERS = order("a", line(y_m=10), line(y_m=2)), order("b", line(y_m=8)), order("c", line(y_m=1), group="cold")


def test_as_walked_and_rerouted():
    result = evaluate(request(*ORDERS), [[("a", None), ("b", 1)], [("c", None)]])
    assert [(score.as_walked_m, score.rerouted_m) for score in result.batches] == [(32, 20), (2, 2)]
    assert (result.as_walked_m, result.rerouted_m, result.warnings) == (34, 22, [])


def test_findings_are_reported():
    wave = request(*ORDERS, order("lost", line(aisle=9)), cart={"orders": 2})
    result = evaluate(wave, [[("a", 1), ("b", None), ("c", None)], [("lost", None), ("b", None)], []])
    assert [(score.overloaded, score.mixes_groups) for score in result.batches][:2] == [(["orders"], True), ([], False)]
    assert (result.missing_orders, result.scored_orders) == (["a"], ["a", "b", "c"])
    assert [warning.rpartition(": ")[2] for warning in result.warnings] == ["'a'", "'b'", "'lost'", "1", "1"]


def test_kinds_of_cart_and_totes_are_checked():
    carts = [{"name": "totes", "totes": {"count": 2, "weight_kg": 5}}, {"name": "flatbed", "lines": 1}]
    two_totes = order("two", line(quantity=2, weight_kg=8))
    orders = two_totes, order("one", line(weight_kg=1)), order("long", line(weight_kg=1), carts=["flatbed"])
    batches = [[(name, None) for name in names] for names in (["two"], ["long"], ["two", "one"], ["one", "long"])]
    scores = evaluate(request(*orders, cart=None, carts=carts), batches).batches
    assert [(score.cart, score.overloaded) for score in scores] == [
        ("totes", []),
        ("flatbed", []),
        (None, ["totes"]),
        (None, ["carts"]),
    ]


def test_a_walk_may_break_the_layers_but_its_rerouting_keeps_them():
    wave = request(order("a", line(y_m=2, layer=1), line(y_m=8), line(y_m=9, layer=2)))
    [score] = evaluate(wave, [[("a", None)]]).batches
    assert (score.as_walked_m, score.rerouted_m, score.breaks_layers) == (18, 30, True)


def test_a_line_without_a_bin_is_scored_at_the_nearest_stock():
    stock = [entry(y_m=9), entry(y_m=3), entry(y_m=1, rank=1)]
    result = evaluate(request(order("a", wanted()), stock=stock), [[("a", None)]])
    assert result.as_walked_m == 6
    assert "names no bin" in result.warnings[0]


def test_unknown_rows_are_refused():
    with pytest.raises(RejectedError, match=r"no order 'z'.*'a' has no line 3"):
        evaluate(request(*ORDERS), [[("z", None)], [("a", 3)]])
