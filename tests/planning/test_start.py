"""An earlier plan as the start, and the hand-over of a search."""

import json
import random

import pytest

import pickplan
from pickplan.planner import InterruptedSearchError, PlanOptions, plan_message
from pickplan.samples import shop_wave, with_stock
from pickplan.service.jobs.search import stored_checkpoint
from tests.planning.random_waves import random_wave, with_crew
from tests.planning.waves import CREW, due, entry, line, order, planned, wanted

AT_ONCE = {"iterations": 0}


def score(plan):
    summary = plan["summary"]
    return summary.get("weighted_lateness_s", 0), summary["distance_m"]


def whole_batch(picker, *stops):
    """Each stop is an aisle, a depth, an order and a quantity of its first line."""
    return {
        "orders": list(dict.fromkeys(name for _, _, name, _ in stops)),
        "picker": picker,
        "stops": [
            line(aisle, y_m, picks=[{"order": name, "line": 1, "quantity": units}]) for aisle, y_m, name, units in stops
        ],
    }


def bins_of(plan):
    return sorted((p.order, p.stock, p.quantity) for batch in plan.batches for s in batch.stops for p in s.picks)


@pytest.mark.parametrize("algorithm", ["hybrid-ga", "clarke-wright"])
def test_a_plan_never_comes_back_worse(algorithm):
    seen = set()
    for seed in range(24):
        rng = random.Random(seed)
        wave = random_wave(rng, rng.choice((12, 40)), has_decimals=True)
        if seed % 4:
            wave = with_crew(rng, wave)
            wave["pickers"].pop("release_s", None)
            wave["pickers"] |= rng.choice(({}, {"seconds_per_stop": 8, "seconds_per_unit": 1}))
        first = pickplan.plan(wave, iterations=15)
        if first["batches"]:
            again = pickplan.plan(wave | {"start_from": first["batches"]}, algorithm=algorithm, **AT_ONCE)
            assert again["solver"].get("fallback") is None, seed
            assert score(again) <= score(first), seed
            seen |= {name for name in ("split_orders", "late") if first.get(name)}
            seen |= {key for b in first["batches"] for stop in b["stops"] for pick in stop["picks"] for key in pick}
    assert {"split_orders", "late", "stock", "layer"} <= seen


def test_a_start_keeps_its_bins_though_the_stock_is_listed_anew():
    orders = order("a", wanted(), line(3, 18)), order("b", wanted(sku="Y"))
    stock = [entry(sku="Y"), entry(1, 19), entry(3, 17)]
    start = [whole_batch(None, (3, 17, "a", 1)), ["b"]]
    start[0]["stops"][0]["picks"][0]["stock"] = 2
    plan = planned(*orders, cart={"orders": 1}, stock=stock, start_from=start, solver=AT_ONCE)
    assert [pick.stock for batch in plan.batches for stop in batch.stops for pick in stop.picks].count(3) == 1


@pytest.mark.parametrize(
    ("stock", "bins"),
    [
        ([entry(3, 17, quantity=1), entry(3, 19)], [("a", 1, 1), ("a", 2, 1)]),  # The bin has run low.
        ([entry(3, 17, rank=1), entry(1, 1, quantity=1)], [("a", 1, 1), ("a", 2, 1)]),  # An older lot has come in.
        ([entry(2, 3), entry(2, 9)], [("a", 1, 2)]),  # The bin is gone.
    ],
)
def test_a_start_whose_bins_are_out_of_date_is_mended(stock, bins):
    start = [whole_batch(7, (3, 17, "a", 2), (9, 9, "a", 5), (1, 1, "gone", 1))]
    assert bins_of(planned(order("a", wanted(2)), stock=stock, start_from=start, solver=AT_ONCE)) == bins


@pytest.mark.parametrize("fields", [{}, {"due": due(500)}])
@pytest.mark.parametrize("pickers", [(1, 2), (2, 1)])
def test_a_start_keeps_its_pickers(pickers, fields):
    orders = order("a", line(1, 5), **fields), order("b", line(3, 5), **fields)
    start = [whole_batch(pickers[0], (1, 5, "a", 1)), whole_batch(pickers[1], (3, 5, "b", 1))]
    plan = planned(*orders, cart={"orders": 1}, pickers=CREW | {"count": 2}, start_from=start, solver={"iterations": 5})
    assert {batch.orders[0]: batch.picker for batch in plan.batches} == dict(zip("ab", pickers, strict=True))


def test_an_interrupted_search_hands_over_its_bins_and_tours():
    wave = with_stock(shop_wave(120), cover=1.5)
    best_m, heard = [], []
    options = PlanOptions(
        on_progress=lambda phase, done, total, metres: best_m.append(metres) if phase == "search" else None,
        should_stop=lambda: len(best_m) > 2,
        on_best=heard.append,
    )
    with pytest.raises(InterruptedSearchError):
        plan_message(json.dumps(wave | {"solver": {"iterations": 500}}).encode(), options)
    message = json.dumps(wave | {"solver": AT_ONCE}).encode()
    whole, by_ids = (
        plan_message(message, PlanOptions(resume_from=start)).summary.distance_m
        for start in (heard[-1], [batch.orders for batch in heard[-1]])
    )
    assert whole <= best_m[-1] < by_ids


def test_whole_batches_are_resumed_unless_a_worker_of_release_2_has_gone_on_since():
    whole = json.dumps([whole_batch(2, (1, 5, "a", 1), (1, 6, "b", 1))]).encode()
    assert stored_checkpoint({"best": b'[["a","b"]]', "best_batches": whole})[0].picker == 2
    assert stored_checkpoint({"best": b'[["a"],["b"]]', "best_batches": whole}) == [["a"], ["b"]]
    assert stored_checkpoint({"best": b'[["a"]]'}) == [["a"]]
    assert stored_checkpoint({}) is None
