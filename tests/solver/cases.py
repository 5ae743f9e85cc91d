"""Problems for the solver's tests, and a check of their plans."""

from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np

from pickplan.planning.prepare.problem import build_problem
from pickplan.solver.construction.nearest_bins import fix_nearest_bins
from pickplan.solver.construction.savings import clarke_wright
from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.model.budget import Limits
from pickplan.solver.model.problem import TICKS_PER_M, Crew, DueTimes, Problem, SearchSettings
from pickplan.solver.routing.finishing import Router
from pickplan.solver.routing.insertion import batch_by_insertion
from pickplan.solver.routing.programme import programme_for
from pickplan.solver.scheduling.dealing import by_earliest_due
from pickplan.solver.solve import solve
from tests.planning.waves import line, order, request


def problem_of(distance, orders, demand, capacity, group=None):
    return Problem(
        distance=np.array(distance, np.int32),
        order_start=np.array([0, *accumulate(map(len, orders))], np.int32),
        order_points=np.array([point for order in orders for point in order], np.int32),
        demand=np.array(demand, np.int64).reshape(len(orders), len(capacity)),
        capacity=np.array(capacity, np.int64),
        group=np.array(group or [0] * len(orders), np.int32),
    )


def corridor(*positions):
    """The matrix of points on a line, with the depot at 0."""
    return [[abs(one - other) for other in (0, *positions)] for one in (0, *positions)]


def random_problem(seed, orders, most_lines=1, points=25):
    """The seed also picks the kind: two-way, one-way or with a drop-off; one to three limits; one or two groups."""
    rng = np.random.default_rng(seed)
    distance = rng.integers(1, 10**6, (points + 2, points + 2))
    if seed % 3 != 1:
        distance = np.minimum(distance, distance.T)
    np.fill_diagonal(distance, 0)
    for via in range(len(distance)):
        distance = np.minimum(distance, distance[:, [via]] + distance[via])
    if seed % 3 == 2:
        distance[1:, 0] = distance[1:, -1]
    lines = [rng.choice(points, rng.integers(1, most_lines + 1), replace=False) + 1 for _ in range(orders)]
    limits = 1 + seed // 3 % 3
    group = rng.integers(0, 1 + seed % 2, orders).tolist()
    return problem_of(distance[:-1, :-1], lines, rng.integers(0, 9, (orders, limits)), [15] * limits, group)


def checked_distance(problem, batches):
    assert sorted(order for batch in batches for order in batch.orders) == list(range(problem.order_count))
    for batch in batches:
        assert (problem.demand[batch.orders].sum(axis=0) <= problem.capacity).all()
        assert len(set(problem.group[batch.orders])) == 1
        allocated = {problem.stock.choice_point[each.choice] for each in batch.allocations}
        assert sorted(batch.points) == sorted(allocated.union(*map(problem.points_of, batch.orders)))
        assert batch.distance == sum(int(problem.distance[leg]) for leg in pairwise([0, *batch.points, 0]))
    if stock := problem.stock:
        lines, choices, quantities = np.array([each for batch in batches for each in batch.allocations]).T
        assert np.bincount(lines, quantities).tolist() == stock.line_quantity.tolist()
        assert (np.bincount(stock.choice_bin[choices], quantities, len(stock.bin_quantity)) <= stock.bin_quantity).all()
    return sum(batch.distance for batch in batches)


def order_sets(batches):
    return sorted(sorted(batch.orders) for batch in batches)


def floor_problem(seed, orders, most_lines=1, cart=None, cross_aisles=2, **layout):
    """On five aisles, as the planner builds it. Orders have 1 to 5 units, and by default a cart takes 9."""
    rng = np.random.default_rng(seed)
    floor = {"kind": "aisles", "aisle_x_m": [0, 3, 6, 9, 12], "depot": {"x_m": int(rng.integers(13)), "y_m": 0}}
    floor |= {"cross_aisle_y_m": [10 * index for index in range(cross_aisles)], **layout}
    listed = []
    for number in range(orders):
        places = rng.integers(1, [6, 10 * cross_aisles - 10], (rng.integers(1, most_lines + 1), 2)).tolist()
        lines = [line(aisle, y_m, weight_kg=int(rng.integers(1, 5))) for aisle, y_m in places]
        lines[0]["quantity"] = int(rng.integers(1, 6))
        listed.append(order(str(number), *lines))
    return build_problem(request(*listed, layout=floor, cart=cart or {"units": 9})).problem


def with_crew(problem, seed, pickers):
    """Due times so tight that some orders are usually late."""
    rng, count = np.random.default_rng(seed), problem.order_count
    busy_s = 25 * count / pickers
    due_s = np.where(rng.random(count) < 0.85, rng.uniform(0.2, 1.2, count) * busy_s, np.inf)
    due_s[0] = busy_s / 2
    priority = rng.choice([1.0, 1.0, 4.0], count)
    return replace(problem, crew=Crew(pickers, 1 / TICKS_PER_M, 5.0, np.full(count, 4.0), due_s, priority))


def with_parts(problem, seed):
    """Replaces the due times by ones that several orders share, as parts do, and of which an order may have several."""
    rng, count, crew = np.random.default_rng(seed), problem.order_count, problem.crew
    dues = count // 2 + 1
    pairs = {(order, int(due)) for order in range(count) for due in rng.integers(dues, size=rng.integers(1, 3))}
    part_in, chosen = np.array(sorted(pairs), np.int32).T
    used, part_of = np.unique(chosen, return_inverse=True)
    due_s, priority = rng.uniform(0, 25 * count / crew.pickers, len(used)), rng.choice([1.0, 2.0, 9.0], len(used))
    earliest_s = np.minimum.reduceat(due_s[part_of], np.searchsorted(part_in, np.arange(count)))
    dues = DueTimes(due_s, priority, part_of.astype(np.int32), part_in)
    return replace(problem, crew=crew._replace(due_s=earliest_s, dues=dues))


def configured(problem, batches=None):
    """The problem made ready for the search, with the genes of these batches or else of Clarke-Wright's."""
    bins, router = fix_nearest_bins(problem), Router(problem, programme_for(problem.lanes))
    savings = bins.with_allocations(clarke_wright(bins.problem))
    context = SearchContext(problem, bins.problem, router, savings)
    plan = [batch_by_insertion(problem, orders) for orders in batches] if batches else savings
    return context, context.genes_of(by_earliest_due(problem.crew, plan) if problem.crew else plan)


def solved(problem, iterations=None, **settings):
    solution = solve(problem, SearchSettings(**settings), Limits(iterations=iterations))
    assert solution.fault is None
    return solution, checked_distance(problem, solution.batches)
