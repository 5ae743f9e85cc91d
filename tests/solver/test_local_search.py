"""Each kind of move, straight on a working solution."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.running import problem_of as sample_problem
from pickplan.samples import shop_wave, with_stock
from pickplan.solver import strategy
from pickplan.solver.local_search.annealer import Annealer
from pickplan.solver.local_search.cart_estimates import make_cart_arrays
from pickplan.solver.local_search.detour_table import make_detour_table, make_zones
from pickplan.solver.local_search.relocation import relocate
from pickplan.solver.local_search.stock_moves import change_bins
from pickplan.solver.model.genes import joined
from pickplan.solver.model.problem import TICKS_PER_M, Allocation, Stock
from pickplan.solver.model.search_data import TOURS
from pickplan.solver.model.stock import endless_bins
from pickplan.solver.scheduling.dealing import lateness
from pickplan.solver.search.regions import divide, share_spare_stock
from tests.solver.cases import (
    checked_distance,
    configured,
    corridor,
    floor_problem,
    order_sets,
    problem_of,
    random_problem,
    with_crew,
    with_parts,
)

WORK = 2_000_000


def loaded(problem, batches=None):
    context, genes = configured(problem, batches)
    annealer = Annealer(context, context.new_evaluator(), 1, None)
    annealer.load(genes, context.whole_shifts())
    if problem.stock:
        spare = share_spare_stock(problem.stock, endless_bins(problem.stock), genes, 1, np.random.default_rng(0))
        annealer.solution.spare_stock[:] = spare[0]
    return context, annealer


def relocated(problem, annealer, temperature, stiffness, guide_stiffness=None, push=0.3, **more):
    solution, weights = annealer.solution, annealer.new_weights(temperature, 1)
    for name, value in {"stiffness": stiffness, "price_step": 0.06 * stiffness, "push": push, **more}.items():
        weights[name] = value
    guide = weights.copy()
    guide["stiffness"] = guide_stiffness or stiffness / 2
    zones = make_zones(problem, strategy.ZONES)
    table = make_detour_table(zones, int(solution.counts["open"][0]), len(solution.data.visit_point))
    relocate(solution, table, make_cart_arrays(solution, table), weights, guide, WORK)
    return table


def assert_bookkeeping_is_true(context, annealer):
    """What the moves keep up step by step equals what is worked out afresh."""
    genes, distance = annealer.current(), context.problem.distance
    tours = np.split(context.points_of(genes), genes.start[1:-1])
    lengths = [distance[np.append(0, tour), np.append(tour, 0)].sum() for tour in tours]
    assert genes.carts["length"].tolist() == lengths
    assert annealer.solution.counts["distance"][0] == sum(lengths)
    batches = context.batches_of(genes)
    assert sorted(order for batch in batches for order in batch.orders) == list(range(len(context.data.orders)))
    if context.crew:
        walked = [replace(batch, distance=length) for batch, length in zip(batches, lengths, strict=True)]
        heads = annealer.solution.schedule[len(annealer.solution.carts) :]
        splits = annealer.solution.splits
        late = heads["lateness"].sum() + splits["priority"] @ (splits["done_s"] - splits["due_s"])
        assert late == pytest.approx(lateness(context.crew, walked), abs=1e-3)
    return batches


@pytest.mark.parametrize("seed", range(12))
def test_ruin_and_recreate_keeps_a_valid_plan_at_any_temperature(seed):
    problem = random_problem(seed, 40, most_lines=6)
    context, annealer = loaded(with_crew(problem, seed, 3) if seed % 2 else problem)
    before = annealer.current().distance
    annealer.ruin_and_recreate(annealer.new_weights(10.0 ** (3 + seed % 4), 1), WORK)
    assert checked_distance(problem, assert_bookkeeping_is_true(context, annealer)) != before


@pytest.mark.parametrize("seed", range(6))
def test_moves_count_a_split_order_late_once_and_each_order_of_a_kept_cart_by_itself(seed):
    problem = with_parts(with_crew(floor_problem(seed, 130, most_lines=3, cart={"orders": 6}), seed, 1 + seed), seed)
    context, annealer = loaded(problem)
    first = lateness(problem.crew, assert_bookkeeping_is_true(context, annealer))
    relocated(problem, annealer, 30_000, 50_000)
    assert_bookkeeping_is_true(context, annealer)
    annealer.ruin_and_recreate(annealer.new_weights(30_000, 1), 5 * WORK)
    assert lateness(problem.crew, assert_bookkeeping_is_true(context, annealer)) < first


def test_ruin_and_recreate_untangles_two_carts():
    problem = problem_of(corridor(-9, -8, 8, 9), [[1], [2], [3], [4]], [1] * 4, [2])
    context, annealer = loaded(problem, [[0, 2], [1, 3]])
    best = annealer.ruin_and_recreate(annealer.new_weights(0, 1), WORK)
    assert order_sets(context.batches_of(best)) == [[0, 1], [2, 3]]


def test_an_overloaded_cart_is_repaired_and_a_loose_order_placed():
    problem = problem_of(corridor(1, 2, 8, 9), [[1], [2], [3], [4]], [1] * 4, [2])
    context, annealer = loaded(problem, [[0, 2, 3]])
    checked_distance(problem, context.batches_of(annealer.ruin_and_recreate(annealer.new_weights(0, 1), 0)))


def test_relocation_trades_orders_between_full_carts():
    sides = [TICKS_PER_M * side * step for side in (-1, 1) for step in range(1, 21)]
    problem = problem_of(corridor(*sides), [[point] for point in range(1, 41)], [1] * 40, [20])
    context, annealer = loaded(problem, [list(range(0, 40, 2)), list(range(1, 40, 2))])
    for temperature in (4, 2, 1, 0.1):
        relocated(problem, annealer, temperature * TICKS_PER_M, TICKS_PER_M, push=0)
    assert order_sets(context.batches_of(annealer.current())) == [list(range(20)), list(range(20, 40))]


@pytest.fixture
def with_tours(monkeypatch):
    """So few orders would be costed exactly, but relocation works on tours."""
    monkeypatch.setattr(strategy, "_costing", lambda *_: TOURS)


@pytest.mark.usefixtures("with_tours")
@pytest.mark.parametrize(("guide_m", "trades"), [(0.1, True), (1_000, False)])
def test_where_no_cart_can_afford_an_overload_a_gentle_guide_finds_the_trade(guide_m, trades):
    problem = problem_of(corridor(*(TICKS_PER_M * at for at in (-9, -1, 1, 9))), [[1], [2], [3], [4]], [1] * 4, [2])
    context, annealer = loaded(problem, [[0, 2], [1, 3]])
    relocated(problem, annealer, 100, 1_000 * TICKS_PER_M, guide_m * TICKS_PER_M, push=0, price_step=0)
    batches = assert_bookkeeping_is_true(context, annealer)
    assert (order_sets(batches) == [[0, 1], [2, 3]]) == trades


@pytest.mark.usefixtures("with_tours")
@pytest.mark.parametrize(("push", "leaves"), [(0, False), (0.8, True)])
def test_orders_that_share_a_detour_are_pushed_out_of_it(push, leaves):
    """Two orders at 20 m each save nothing by leaving alone, and the other cart turns a metre short of them."""
    places = corridor(*(TICKS_PER_M * at for at in (1, 20, -1, 19)))
    problem = problem_of(places, [[1, 3], [2], [2], [4]], [5, 1, 1, 3], [7])
    context, genes = configured(problem, [[0, 1, 2], [3]])
    tour = [0, 1, 2, 4]  # The first order's two visits lie on either side of the far ones.
    annealer = Annealer(context, context.new_evaluator(), 1, None)
    annealer.load(genes._replace(visits=np.array([*tour, 3], np.int32)), context.whole_shifts())
    relocated(problem, annealer, 100, 1e12, 1e12, push=push, price_step=0)
    far_carts = [batch for batch in assert_bookkeeping_is_true(context, annealer) if {1, 2, 3} & set(batch.orders)]
    assert (len(far_carts) == 1) == leaves


@pytest.mark.usefixtures("with_tours")
@pytest.mark.parametrize(("needs_all_carts", "carts"), [(False, 1), (True, 2)])
def test_a_region_closes_no_cart_that_the_rest_of_the_plan_needs(needs_all_carts, carts):
    problem = problem_of(corridor(TICKS_PER_M, 2 * TICKS_PER_M), [[1], [2]], [1, 1], [4])
    _, annealer = loaded(problem, [[0], [1]])
    relocated(problem, annealer, 100, 100, needs_all_carts=needs_all_carts)
    assert len(annealer.current().carts) == carts


@pytest.mark.parametrize("seed", range(9))
def test_relocation_keeps_its_books_and_the_groups_apart(seed):
    problem = replace(random_problem(seed, 130, most_lines=4), capacity=np.full(1 + seed // 3 % 3, 50))
    context, annealer = loaded(with_crew(problem, seed, 2) if seed % 3 else problem)
    before = order_sets(context.batches_of(annealer.current()))
    relocated(problem, annealer, 30_000, 50_000)
    batches = assert_bookkeeping_is_true(context, annealer)
    assert order_sets(batches) != before
    assert len(batches) >= problem.fewest_carts
    assert all(len(set(problem.group[batch.orders])) == 1 for batch in batches)


def test_the_table_holds_each_points_cheapest_insertion():
    problem = floor_problem(1, 130, most_lines=3, cart={"orders": 15}, one_way_aisles=[{"aisle": 2, "direction": "up"}])
    context, annealer = loaded(problem)
    zones = make_zones(problem, 1_000)
    table, genes = make_detour_table(zones, 12, len(context.data.visit_point)), annealer.current()
    weights = annealer.new_weights(1, 1)
    relocate(annealer.solution, table, make_cart_arrays(annealer.solution, table), weights, weights, 0)
    for cart, tour in enumerate(np.split(context.points_of(genes), genes.start[1:-1])):
        tails, heads = np.append(0, tour), np.append(tour, 0)
        detours = (
            problem.distance[tails] + problem.distance[:, heads].T - problem.distance[tails, heads][:, None]
        ).min(0)
        assert table.detour[zones.of_point[1:], cart] == pytest.approx(detours[1:], abs=3 * zones.ticks_per_unit)


def stocked(positions, fixed, lines, bins):
    """One SKU, with a bin at each of the last points. `lines` are (order, quantity), `bins` (quantity, must empty)."""
    count, (orders, quantities), (held, must_empty) = len(bins), zip(*lines, strict=True), zip(*bins, strict=True)
    choices = np.arange(count, dtype=np.int32)
    lists = (
        np.zeros(len(lines), np.int32),
        np.array([0, count], np.int32),
        choices,
        choices + len(positions) - count + 1,
    )
    stock = Stock(np.array(orders, np.int32), np.array(quantities), *lists, np.array(held), np.array(must_empty))
    distance = corridor(*(TICKS_PER_M * position for position in positions))
    return replace(problem_of(distance, fixed, [1] * len(fixed), [1]), stock=stock)


def allocations_after_changing_bins(problem):
    context, annealer = loaded(problem)
    change_bins(annealer.solution, annealer.new_weights(1, 1), WORK)
    return sorted(each for batch in assert_bookkeeping_is_true(context, annealer) for each in batch.allocations)


def test_a_line_leaves_the_bin_by_the_depot_for_two_on_its_way():
    problem = stocked([9, -1, 4, 6], [[1]], [(0, 5)], [(9, False), (3, False), (2, False)])
    assert allocations_after_changing_bins(problem) == [Allocation(0, 1, 3), Allocation(0, 2, 2)]


def test_lines_trade_the_bins_that_must_be_emptied():
    problem = stocked([9, -9, -2, 5], [[1], [2]], [(0, 2), (1, 1)], [(1, True), (7, False)])
    assert allocations_after_changing_bins(problem) == [Allocation(0, 1, 2), Allocation(1, 0, 1)]


def test_no_move_overdraws_a_bin():
    problem = sample_problem(with_stock(shop_wave(60, blocks=1, aisles=2), cover=1.2))
    context, annealer = loaded(problem)
    relocated(problem, annealer, TICKS_PER_M, TICKS_PER_M)
    change_bins(annealer.solution, annealer.new_weights(TICKS_PER_M, 1), WORK)
    annealer.ruin_and_recreate(annealer.new_weights(TICKS_PER_M, 1), WORK)
    batches, stock = assert_bookkeeping_is_true(context, annealer), problem.stock
    lines, choices, quantities = np.array([each for batch in batches for each in batch.allocations]).T
    assert np.bincount(lines, quantities).tolist() == stock.line_quantity.tolist()
    taken = np.bincount(stock.choice_bin[choices], quantities, len(stock.bin_quantity))
    assert (stock.bin_quantity - taken == annealer.solution.spare_stock).all()
    assert annealer.solution.spare_stock.min() == 0


def test_a_pinned_cart_stays_its_pickers_first():
    problem = with_crew(floor_problem(3, 30), 3, 2)
    problem.crew.due_s[7] = np.inf
    pins = np.where(np.arange(30) == 7, 1, -1).astype(np.int32)
    problem = replace(problem, crew=problem.crew._replace(first_of_picker=pins, ready_s=np.array([40.0, 15.0])))
    context, annealer = loaded(problem)
    annealer.ruin_and_recreate(annealer.new_weights(TICKS_PER_M, 1), 5 * WORK)
    assert 7 in next(batch for batch in context.batches_of(annealer.current()) if batch.picker == 1).orders


@pytest.mark.parametrize(("pickers", "count"), [(0, 5), (1, 4), (3, 3), (9, 2)])
def test_regions_hold_every_cart_once_and_keep_each_pickers_order(pickers, count):
    problem = floor_problem(pickers, 90, most_lines=2)
    context, annealer = loaded(with_crew(problem, 1, pickers) if pickers else problem)
    genes = annealer.current()
    regions = divide(context, genes, count, np.random.default_rng(1))
    assert len(regions) == count
    assert sorted(np.concatenate([region.carts for region in regions])) == list(range(len(genes.carts)))
    if pickers:
        assert joined([genes.select(region.carts) for region in regions]).visits.tolist() == genes.visits.tolist()


def test_no_overload_is_so_dear_that_an_order_flees_to_another_group():
    problem = replace(floor_problem(1, 130, cart={"orders": 9}), group=(np.arange(130) > 0).astype(np.int32))
    context, annealer = loaded(problem, [[0], list(range(1, 130))])
    relocated(problem, annealer, TICKS_PER_M, 1e22, TICKS_PER_M)
    batches = assert_bookkeeping_is_true(context, annealer)
    assert all(len(set(problem.group[batch.orders])) == 1 for batch in batches)
