"""Seeded waves with every feature at once. Each plan has also passed the verifier."""

import json
import random
from typing import get_args

import pytest

from pickplan.contract.request import Algorithm
from pickplan.planner import PlanOptions, plan_message
from tests.planning.brute_force import fits, shortest_m
from tests.planning.random_waves import an_hour_later, random_wave, with_crew, with_site_rules

ALGORITHMS = get_args(Algorithm)


def solved(request, algorithm):
    solver = {"algorithm": algorithm, "iterations": 20, "population": 6}
    plan = plan_message(json.dumps(request | {"solver": solver}).encode(), PlanOptions())
    assert plan.status in ("planned", "partial"), (request, plan.errors)
    assert plan.solver.fallback is None, request
    return plan


def test_plans_and_bounds_against_brute_force():
    seeds, shortest = range(50), 0
    for seed in seeds:
        request = random_wave(random.Random(seed), orders=4)
        plans = [solved(request, algorithm) for algorithm in ALGORITHMS]
        reasons = {entry.order: entry.reason for entry in plans[0].unplanned}
        for order in request["orders"]:
            assert (reasons.get(order["id"]) == "oversize") <= (not any(fits([order], c) for c in request["carts"]))
        best_m = shortest_m(request, [order for order in request["orders"] if order["id"] not in reasons])
        for plan in plans:
            assert plan.summary.lower_bound_m <= best_m <= plan.summary.distance_m, seed
            assert plan.solver.stop_reason != "optimal" or plan.summary.distance_m == best_m, seed
        shortest += plans[ALGORITHMS.index("hybrid-ga")].summary.distance_m == best_m
    assert shortest >= 0.9 * len(seeds)  # Bins that lines with and without a lot compete for are shared out unsearched.


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_order_is_accounted_for_with_a_crew_and_a_cut(algorithm):
    seen = set()
    for seed, orders in enumerate([9] * 30 + [40, 40, 100, 200]):
        rng = random.Random(seed)
        request = with_crew(rng, random_wave(rng, orders, has_decimals=True))
        plan = solved(with_site_rules(rng, request) if seed % 2 else request, algorithm)
        picked = {name for batch in plan.batches for name in batch.orders}
        others = [*(plan.deferred or ()), *(entry.order for entry in plan.unplanned)]
        assert sorted([*picked, *others]) == sorted(order["id"] for order in request["orders"])
        seen |= {
            name for name in ("deferred", "split_orders", "late", "unplanned", "keep_changes") if getattr(plan, name)
        }
    assert len(seen) == 5


def test_no_kept_cart_costs_the_wave_whatever_has_changed_since_its_plan():
    reasons = set()
    for seed in range(30):
        rng = random.Random(seed)
        request = with_crew(rng, random_wave(rng, 12, has_decimals=True))
        later = an_hour_later(rng, request, json.loads(solved(request, "clarke-wright").to_json()))
        reasons |= {change.reason for change in solved(later, "hybrid-ga").keep_changes or ()}
    assert len(reasons) >= 6
