"""Planning for time and for fixed orders of stops, on seeded waves with every other feature."""

import random
from functools import cache
from itertools import groupby, pairwise, permutations, product

import pytest

from pickplan.contract.parsing import parse_request
from pickplan.labour import seconds_for
from pickplan.planning.finish.packed_batches import pack_batch
from pickplan.planning.prepare.problem import build_problem
from pickplan.solver.model.search_data import EXACT
from pickplan.solver.scheduling.dealing import seconds_of_each_batch
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Locator
from tests.planning.brute_force import allocations, batchings
from tests.planning.random_waves import random_wave
from tests.planning.test_properties import ALGORITHMS, solved
from tests.planning.waves import CREW, body, due
from tests.solver.test_local_search import loaded, relocated

TIMES = {
    "speed_m_s": 0.9,
    "seconds_per_batch": 45,
    "seconds_per_order": 4,
    "seconds_per_stop": 8,
    "seconds_per_line": 3,
    "seconds_per_unit": 1,
    "seconds_by_level": {"2": 15},
}
AIMS = [("time", "shortest"), ("time", "code"), ("time", "sequence"), ("distance", "code"), ("distance", "sequence")]


def with_codes(rng, request):
    """Moves all to a few coded shelves, of which some share a spot or a sequence."""
    places = {
        code: {"aisle": rng.randint(1, 3), "y_m": rng.choice((2, 18)), "level": rng.randint(1, 2)}
        | {"sequence": rng.randint(1, 4)}
        for code in "ABCDEF"
    }
    for source in (*request["stock"], *(line for order in request["orders"] for line in order["lines"])):
        if "location" in source:
            source["location"] = rng.choice("ABCDEF")
    return request | {"layout": request["layout"] | {"locations": places}}


def least(request, orders):
    """The least labour or metres, by trying every batching, allocation and tour."""
    places, is_timed = request["layout"]["locations"], request["objective"] == "time"
    layout = parse_request(body(layout=request["layout"])).layout
    walks = Floor(layout).walks([Locator(layout).locate(code).spot for code in places]).distance / 100_000
    turn = {
        code: (place["sequence"] if request["stop_order"] == "sequence" else 0, code) for code, place in places.items()
    }

    def cost(tour):
        metres = sum(walks[leg] for leg in pairwise([0, *(list(places).index(code) + 1 for code in tour), 0]))
        stops = [8 + {1: 0, 2: 15}[places[code]["level"]] for code, _ in groupby(tour)]
        return 45 + metres / 0.9 + sum(stops) if is_timed else metres

    @cache
    def best_tour(visits):
        layers = [sorted((c for at, c in visits if at == layer), key=turn.get) for layer in sorted(dict(visits))]
        tours = product(*map(permutations, layers)) if request["stop_order"] == "shortest" else [layers]
        return min(cost([code for layer in tour for code in layer]) for tour in tours)

    lines = [(order["id"], line) for order in orders for line in order["lines"]]
    chosen = [(name, line) for name, line in lines if "location" not in line]
    ways = [[{order["id"] for order in batch} for batch in batches] for batches in batchings(orders, request)]
    totals = []
    for choice in allocations([line for _, line in chosen], request["stock"]):
        picks = [(name, line.get("layer", 0), line["location"]) for name, line in lines if "location" in line]
        for (name, line), entries in zip(chosen, choice, strict=True):
            picks += [(name, line.get("layer", 0), request["stock"][entry]["location"]) for entry in set(entries)]
        handling = 4 * len(orders) + 3 * len(picks) + sum(line["quantity"] for _, line in lines) if is_timed else 0
        for way in ways:
            tours = (best_tour(frozenset((layer, code) for name, layer, code in picks if name in own)) for own in way)
            totals.append(handling + sum(tours))
    return min(totals)


@pytest.mark.parametrize(("objective", "stop_order"), AIMS)
def test_plans_and_bounds_against_brute_force(objective, stop_order):
    best_found = proven = 0
    for seed in range(12):
        rng = random.Random(f"{objective}{stop_order}{seed}")
        request = with_codes(rng, random_wave(rng, orders=4))
        request |= {"objective": objective, "stop_order": stop_order, "pickers": TIMES | {"count": 2}}
        request["carts"] = [{"name": cart["name"], "orders": 3, "units": 6} for cart in request["carts"]]
        request.pop("keep", None)
        plans = [solved(request, algorithm) for algorithm in ("hybrid-ga", rng.choice(ALGORITHMS[1:]))]
        left_out = {entry.order for entry in plans[0].unplanned}
        best = least(request, [order for order in request["orders"] if order["id"] not in left_out])
        for plan in reversed(plans):
            summary = plan.summary
            bound, value = summary.lower_bound_m, summary.distance_m
            if objective == "time":
                bound, value = summary.lower_bound_s or 0, summary.labour_s
            assert bound - 0.01 <= best <= value + 0.01, seed
            assert plan.solver.stop_reason != "optimal" or value <= best + 0.01, seed
        best_found += value <= best + 0.01
        proven += plans[0].solver.stop_reason == "optimal"
    assert best_found >= 11
    assert proven


@pytest.mark.parametrize(("objective", "stop_order"), [*AIMS[:2], AIMS[3], ("distance", "shortest")])
@pytest.mark.parametrize(("orders", "cart"), [(7, 3), (60, 8)], ids=["exact tours", "relocation"])
def test_the_solver_times_each_batch_as_the_plan_does(objective, stop_order, orders, cart):
    for has_stock in (False, True):
        rng, wave_orders = random.Random(orders), []
        layout = with_codes(rng, random_wave(rng, 0))["layout"]
        for number in range(orders):
            lines = [
                {"location": rng.choice("ABCDEF")},
                {"sku": "X", "quantity": 3} if has_stock else {"location": "A"},
            ]
            wave_orders.append({"id": number, "lines": lines, "due": due(rng.choice((200, 900)))})
        stock = [{"sku": "X", "location": code, "quantity": orders + 1} for code in "BCD"]
        fields = {"layout": layout, "cart": {"orders": cart}, "stock": stock, "pickers": CREW | TIMES}
        wave = build_problem(parse_request(body(*wave_orders, objective=objective, stop_order=stop_order, **fields)))
        context, annealer = loaded(wave.problem)
        annealer.ruin_and_recreate(annealer.new_weights(100_000, 1), 2e6)
        if orders > 7:
            relocated(wave.problem, annealer, 100_000, 500_000)
            annealer.ruin_and_recreate(annealer.new_weights(0, 1), 0)
        genes = annealer.current()
        batches = context.batches_of(genes)
        if context.strategy.costing == EXACT:
            batches = context.router.routed(batches)
        planned_s = [seconds_for(wave.request.pickers, pack_batch(wave, batch).work) for batch in batches]
        assert seconds_of_each_batch(wave.problem.crew, batches) == pytest.approx(planned_s, abs=0.01)
        assert genes.carts["seconds"] == pytest.approx(planned_s, abs=0.01)
