from functools import partial
from typing import get_args

import pytest

from pickplan.contract.plan import KeepChange, KeepReason
from pickplan.planning.prepare.problem import build_problem
from pickplan.planning.verification import InvalidPlanError, verify
from tests.planning.waves import CREW, due, entry, line, order, planned, request, wanted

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


KEPT = order("a", wanted(2, weight_kg=8), due=due(500)), order("b", line(y_m=9, weight_kg=1, layer=1), due=due(500))
WAITING = order("c", line(weight_kg=1), due=due(100))
FEATURES = {
    "cart": None,
    "carts": [{"name": "small", "orders": 1}, {"name": "totes", "lines": 2, "totes": {"count": 3, "weight_kg": 5}}],
    "stock": [entry(quantity=2, rank=1), entry(y_m=1, quantity=0), entry(aisle=9)],
    "keep": [{"orders": ["a", "b"], "picker": 1}],
    "pickers": CREW | {"ready_s": [20], "release_s": 50},
}


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda plan, asked: setattr(first_pick(plan), "stock", 9), "the request lacks"),
        (lambda plan, asked: setattr(first_pick(plan), "stock", 2), "wrong location"),
        (lambda plan, asked: setattr(first_pick(plan), "stock", None), "wrong location"),
        (lambda plan, asked: setattr(asked.stock[0], "quantity", 1.5), "overdrawn"),
        (lambda plan, asked: setattr(asked.stock[1], "quantity", 1), "entry 2 is not emptied"),
        (lambda plan, asked: plan.passed_over.clear(), "entry 3 is not emptied"),
        (lambda plan, asked: setattr(asked.carts[1].totes, "weight_kg", 3), "over a tote's"),
        (lambda plan, asked: setattr(asked.carts[1].totes, "count", 2), "3 totes, over the cart"),
        (lambda plan, asked: setattr(asked.carts[1], "lines", 1), "2 lines, over the cart"),
        (lambda plan, asked: setattr(first_pick(plan), "tote", 3), "totes and picks"),
        (
            lambda plan, asked: (setattr(asked.carts[0], "orders", 2), setattr(plan.batches[0], "kept", None)),
            "comes first",
        ),
        (lambda plan, asked: setattr(asked.orders[0], "carts", ["small"]), "may not ride"),
        (lambda plan, asked: setattr(plan.batches[0], "cart", "other"), "the request lacks"),
        (lambda plan, asked: plan.batches[0].stops.reverse(), "out of its layer"),
        (lambda plan, asked: asked.keep[0].orders.reverse(), "missing or changed"),
        (lambda plan, asked: asked.keep[0].orders.pop(), "missing or changed"),
        (lambda plan, asked: setattr(asked.keep[0], "picker", 2), "not the first batch"),
        (lambda plan, asked: asked.keep.clear(), "claims to be kept"),
        (lambda plan, asked: setattr(asked.pickers, "ready_s", [21]), "not free"),
        (lambda plan, asked: setattr(asked.pickers, "release_s", None), "has no cut"),
        (lambda plan, asked: setattr(asked.pickers, "release_s", 900), "starts before the cut"),
        (
            lambda plan, asked: (setattr(plan.batches[0], "kept", None), setattr(asked.pickers, "release_s", 9)),
            "too late",
        ),
        (lambda plan, asked: plan.deferred.append("a"), "more than one of"),
        (lambda plan, asked: plan.deferred.clear(), "exactly once"),
        (lambda plan, asked: plan.backlog.late.clear(), "late"),
        (lambda plan, asked: setattr(plan.backlog, "nearest_due", None), "nearest due"),
    ],
)
def test_a_broken_rule_of_stock_totes_or_the_cut_is_caught(spoil, words):
    plan, wave = planned(*KEPT, WAITING, **FEATURES), build_problem(request(*KEPT, WAITING, **FEATURES))
    spoil(plan, wave.request)
    with pytest.raises(InvalidPlanError, match=words):
        verify(plan, wave)


ON_THE_FLOOR = (
    order("big", wanted(3, lot="L", variant="red")),
    order("any", wanted(variant="red")),
    order("short", wanted(sku="Y")),
)
LOTS = {
    "cart": None,
    "carts": [{"name": "small", "units": 2}, {"name": "large", "units": 3}],
    "stock": [
        entry(lot="L", variant="red", rank=1),
        entry(lot="M", variant="red", quantity=0),
        entry(sku="Y", quantity=0),
    ],
    "keep": [
        {"orders": ["big"], "cart": "large", "picks": [{"order": "big", "line": 1, "quantity": 2}]},
        {"orders": ["any"]},
        {"orders": ["short"]},
    ],
}


def kept_cart(plan, number):
    return next(batch for batch in plan.batches if batch.kept == number)


def excuse(plan, asked, reason):
    kept_cart(plan, 2).kept = None
    plan.keep_changes.append(KeepChange(keep=2, set_aside=True, reason=reason, order="any", message=""))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda plan, asked: setattr(asked.orders[0].lines[0], "lot", "M"), "another lot"),
        (lambda plan, asked: setattr(first_pick(plan), "lot", None), "names the wrong one"),
        (lambda plan, asked: setattr(asked.stock[0], "variant", "blue"), "another variant"),
        (lambda plan, asked: setattr(asked.stock[1], "quantity", 1), "entry 2 is not emptied"),
        (lambda plan, asked: setattr(asked.stock[2], "quantity", 1), "the stock is enough for all that are kept"),
        (lambda plan, asked: setattr(asked.keep[0], "cart", "small"), "cart 1 is of another kind"),
        (lambda plan, asked: setattr(kept_cart(plan, 2), "cart", "large"), "cart 2 is of another kind"),
        (lambda plan, asked: setattr(asked.keep[0].picks[0], "quantity", 1), "does not hold the picks"),
        (lambda plan, asked: setattr(asked.keep[0], "picks", None), "split_orders does not bear out"),
        (lambda plan, asked: plan.keep_changes.clear(), "cart 3 is missing"),
        *((partial(excuse, reason=reason), f"changed for {reason}") for reason in get_args(KeepReason)),
    ],
)
def test_a_broken_rule_of_lots_or_kept_carts_is_caught(spoil, words):
    plan, wave = planned(*ON_THE_FLOOR, **LOTS), build_problem(request(*ON_THE_FLOOR, **LOTS))
    spoil(plan, wave.request)
    with pytest.raises(InvalidPlanError, match=words):
        verify(plan, wave)
