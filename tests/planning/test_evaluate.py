import pytest

from pickplan.contract.errors import RejectedError
from pickplan.planning.evaluate import evaluate
from tests.planning.waves import line, order, request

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


def test_unknown_rows_are_refused():
    with pytest.raises(RejectedError, match=r"no order 'z'.*'a' has no line 3"):
        evaluate(request(*ORDERS), [[("z", None)], [("a", 3)]])
