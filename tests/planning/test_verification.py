import pytest

from pickplan.planning.problem import build_problem
from pickplan.planning.verification import InvalidPlanError, verify
from tests.planning.waves import line, order, planned, request

ORDERS = order("a", line(weight_kg=4), due="2030-01-01T00:00:01Z"), order("b", line(y_m=9, weight_kg=4))
FIELDS = {"cart": {"weight_kg": 10}, "pickers": {"count": 1, "start": "2030-01-01T00:00:00Z"}}


def first_pick(plan):
    return plan.batches[0].stops[0].picks[0]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda plan, asked: setattr(first_pick(plan), "quantity", 2), "exactly once"),
        (lambda plan, asked: setattr(first_pick(plan), "line", 2), "no order asks"),
        (lambda plan, asked: setattr(first_pick(plan), "tote", 5), "totes"),
        (lambda plan, asked: setattr(first_pick(plan), "sku", "X"), "wrong sku"),
        (lambda plan, asked: setattr(plan.batches[0], "distance_m", 1), "its stops make"),
        (lambda plan, asked: setattr(plan.batches[0], "picker", 2), "not there"),
        (lambda plan, asked: setattr(plan.batches[0], "end_s", 5), "takes"),
        (lambda plan, asked: plan.batches[0].path.pop(1), "has a path of"),
        (lambda plan, asked: plan.batches[0].path.pop(), "does not run from the depot"),
        (lambda plan, asked: plan.late.clear(), "late"),
        (lambda plan, asked: plan.batches.append(plan.batches[0]), "exactly once"),
        (lambda plan, asked: setattr(plan, "status", "partial"), "status"),
        (lambda plan, asked: setattr(plan.summary, "lower_bound_m", 999), "lower bound"),
        (lambda plan, asked: setattr(plan.summary, "distance_m", 999), "sum"),
        (lambda plan, asked: setattr(asked.cart, "weight_kg", 7.999999), "over the cart"),
        (lambda plan, asked: setattr(asked.orders[0], "group", "cold"), "mixes groups"),
    ],
)
def test_a_spoiled_plan_is_caught(spoil, words):
    plan, wave = planned(*ORDERS, **FIELDS), build_problem(request(*ORDERS, **FIELDS))
    verify(plan, wave)
    spoil(plan, wave.request)
    with pytest.raises(InvalidPlanError, match=words):
        verify(plan, wave)
