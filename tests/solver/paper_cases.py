"""Problems for the tests of the paper's methods, and a check of their plans."""

from itertools import accumulate, pairwise

import numpy as np

from pickplan.solver.problem import Problem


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
        assert sorted(batch.points) == sorted({point for order in batch.orders for point in problem.points_of(order)})
        assert batch.distance == sum(int(problem.distance[leg]) for leg in pairwise([0, *batch.points, 0]))
    return sum(batch.distance for batch in batches)


def order_sets(batches):
    return sorted(sorted(batch.orders) for batch in batches)
