"""The released batches keep to the stock's ranks by themselves. The verifier checks that on each of these plans."""

import random
from dataclasses import replace

import numpy as np
import pytest

import pickplan
from pickplan.samples import shop_wave, with_stock
from pickplan.solver.model.budget import Limits
from pickplan.solver.model.problem import Stock
from pickplan.solver.model.stock import within_ranks
from tests.planning.waves import CREW, due, entry, line, order, planned, wanted


def ranked_wave(seed, orders, pickers):
    rng, wave = random.Random(seed), with_stock(shop_wave(orders, 6, seed), cover=1.5, seed=seed)
    return wave | {
        "stock": [own | {"rank": rng.randrange(3)} for own in wave["stock"]],
        "orders": [own | {"due": due(rng.choice((2400, 20_000, 20_000)))} for own in wave["orders"]],
        "pickers": CREW | {"count": pickers, "release_s": 1500},
    }


def test_a_released_cart_takes_the_bin_of_the_oldest_rank_that_lies_on_its_way():
    orders = order("now", wanted(), line(3, 18), due=due(150)), order("later", wanted(2), line(3, 2), due=due(9000))
    stock = [entry(1, 19, quantity=1), entry(3, 10, quantity=1), entry(3, 18, quantity=1, rank=1)]
    pickers = CREW | {"release_s": 50}
    plan = planned(*orders, cart={"orders": 1}, stock=stock, pickers=pickers, solver={"iterations": 20})
    [batch] = plan.batches
    assert ([pick.stock for stop in batch.stops for pick in stop.picks if pick.stock], batch.distance_m) == ([2], 52)


@pytest.mark.parametrize("seed", range(1, 5))
def test_no_picker_idles_and_the_released_carts_are_about_as_short_as_alone(seed):
    wave = ranked_wave(seed, 90, pickers=seed % 3 + 1)
    plan = pickplan.plan(wave, iterations=120)
    assert (plan["solver"].get("fallback"), plan["solver"]["iterations"]) == (None, 120)
    ends = {batch["picker"]: batch["end_s"] for batch in sorted(plan["batches"], key=lambda batch: batch["end_s"])}
    assert plan["deferred"]
    assert len(ends) == wave["pickers"]["count"]
    assert min(ends.values()) >= 1500
    released = [own for own in wave["orders"] if own["id"] not in plan["deferred"]]
    alone = pickplan.plan(wave | {"orders": released, "pickers": CREW | {"count": 50}}, iterations=60)
    assert plan["summary"]["distance_m"] < 1.1 * alone["summary"]["distance_m"]


@pytest.mark.parametrize(
    ("demand", "quantities", "must_empty"),
    [(1, [0, 1, 1, 0], []), (5, [0, 2, 3, 0], []), (6, [1, 2, 3, 0], [1, 2]), (12, [4, 2, 3, 3], [0, 1, 2])],
)
def test_a_demand_reaches_the_lowest_ranks(demand, quantities, must_empty):
    one, bins = np.zeros(1, np.int32), np.arange(4, dtype=np.int32)
    held = np.array([4, 2, 3, 9])
    stock = Stock(one, np.array([demand]), one, np.array([0, 4]), bins, bins + 1, held, np.zeros(4, bool))
    reached = within_ranks(stock, held, np.array([1, -5, -5, 7]))
    assert (reached.bin_quantity.tolist(), np.flatnonzero(reached.must_empty).tolist()) == (quantities, must_empty)


def test_a_step_ends_sooner_when_the_waves_end_is_brought_forward():
    whole = Limits(end_at=200, clock_reason="deadline")
    assert whole.portion(100, 0.2, 0.5).end() == (150, "deadline")
    assert replace(whole, cut_at=lambda: 120).portion(100, 0.2, 0.5).end() == (110, "deadline")
