"""A problem laid out for the search's kernels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, signed
from pickplan.jit.reference import by_reference
from pickplan.solver.model.carts import shares_of_a_cart
from pickplan.solver.model.problem import DEPOT, Crew, Floats, Int32s, Int64s, Problem, Stock

ONE_STOP, EXACT, TOURS = range(3)
"""How a batch is costed: as the tour of its one-stop orders, by the route evaluator, or as a tour over all visits."""

NOWHERE = -1

_MOST_LINES_HEATED = 8

_VISITS = [("first_visit", np.uint32), ("more_from", np.uint32), ("more_to", np.uint32)]
_ORDER = np.dtype(
    [
        ("key", np.int64),  # random: a batch's key is the exclusive or of its orders' keys
        ("solo", np.int64),  # its tour on a cart of its own, or less where that is slow to find
        ("size", np.float64),  # its share of a cart
        ("heat", np.float64),  # its temperature in relocation over the usual: many lines make a move dearer
        ("pick_seconds", np.float64),
        ("joining_seconds", np.float64),  # about what it adds to a cart besides distance, if it shares no stop
        ("due_s", np.float64),  # This and the next only guide estimates. Lateness is counted by its `dues`.
        ("priority", np.float64),
        ("dues_from", np.uint32),
        ("dues_to", np.uint32),
        ("group", np.int32),
        ("load_class", np.int32),  # shared by the orders of one group that take the same room
        ("home", np.int32),  # its batch in the plan that the search was given to start from, or NOWHERE
        ("is_pinned", np.int32),  # its cart must stay a certain picker's first
        *_VISITS,
    ],
    align=True,
)
_LINE = np.dtype(
    [
        ("first_choice", np.int32),
        ("choices", np.int32),
        ("alike_from", np.int32),  # the lines with the same choices, as a stretch of `lines_by_list`
        ("alike_to", np.int32),
        *_VISITS,
    ]
)
_CHOICE = np.dtype([("bin", np.uint32), ("point", np.uint32), ("must_empty", np.uint32)])
_DUE = np.dtype(
    [
        ("due_s", np.float64),
        ("priority", np.float64),
        ("order", np.uint32),
        ("split", np.int32),  # the number of the split order whose part this is, or NOWHERE
    ]
)


@by_reference
class SearchData(NamedTuple):
    """The problem as tables of orders, visits and lines of stock. No search changes it.

    A visit is one order's call at one point. Visit i is order i's first, so a visit below the number of orders also
    stands for its order. The further visits follow those. A line that is picked from stock has a visit for each bin
    that it may use at once, and some of those are unused.
    """

    costing: int
    has_compact_orders: bool  # Orders have so few points that neighbours on a tour belong together.
    orders: NDArray[np.void]
    demand: Int64s
    kinds: Int64s
    distance: Int32s
    distance_to: Int32s  # transposed, so that both legs of an insertion read along a row
    is_symmetric: bool
    has_fixed_order: bool
    further_pick_toll: int
    visit_point: Int32s
    visit_order: Int32s
    neighbours: Int32s  # for each order, itself and then those most like it
    visit_line: Int32s  # NOWHERE for a visit to a fixed point. This and the next three are empty without stock.
    lines: NDArray[np.void]
    lines_by_list: Int32s
    choices: NDArray[np.void]
    has_due_times: bool
    dues: NDArray[np.void]  # one for each part that has a due time, order by order
    split_parts: NDArray[np.void]  # those of them that belong to split orders
    seconds_per_tick: float
    seconds_per_batch: float
    seconds_per_allocation: float
    stop_seconds: Floats  # by point; empty where none count


@inlined
def visit_count(record: np.record) -> int:
    """How many visits an order or a line has, unused ones included."""
    return 1 + signed(record.more_to) - signed(record.more_from)


@inlined
def nth_visit(record: np.record, index: int) -> int:
    """One of the visits of an order or a line, for an index below `visit_count`."""
    return signed(record.more_from) + index - 1 if index else signed(record.first_visit)


def make_search_data(
    problem: Problem,
    costing: int,
    is_compact: bool,
    solo: Int64s,
    neighbours: Int32s,
    line_visits: Int64s,
    home: Int32s,
) -> SearchData:
    """Builds the tables. `solo` and `home` go into `_ORDER`, and `line_visits` is each line's number of visits."""
    count, stock = problem.order_count, problem.stock
    visit_order, visit_point, visit_line = _visits_by_order(problem, costing, line_visits)
    first = np.searchsorted(visit_order, np.arange(count + 1))
    renumbered = np.concatenate([first[:-1], np.delete(np.arange(len(visit_order)), first[:-1])])
    orders = np.zeros(count, _ORDER)
    orders["key"] = np.random.default_rng(0).integers(1, 2**63, count)
    orders["solo"], orders["size"] = solo, shares_of_a_cart(problem)
    orders["group"], orders["home"] = problem.group, home
    loads = np.column_stack([problem.group, problem.demand])
    orders["load_class"], orders["heat"] = np.unique(loads, axis=0, return_inverse=True)[1].ravel(), _heats(problem)
    _set_visits(orders, first[:-1], np.diff(first), np.arange(count), first, count)
    lines, lines_by_list, choices = _stock_tables(stock)
    if stock:
        places = np.flatnonzero(visit_line != NOWHERE)[np.cumsum(line_visits) - line_visits]
        _set_visits(lines, places, line_visits, stock.line_order, first, count)
    crew = problem.crew if problem.has_due_times else None
    if crew:
        orders["pick_seconds"], orders["due_s"], orders["priority"] = crew.pick_seconds, crew.due_s, crew.priority
        orders["joining_seconds"] = _joining_seconds(problem, crew)
        orders["is_pinned"] = False if crew.first_of_picker is None else crew.first_of_picker >= 0
    dues = _dues_of(crew) if crew else np.zeros(0, _DUE)
    bounds = np.searchsorted(dues["order"], np.arange(count + 1))
    orders["dues_from"], orders["dues_to"] = bounds[:-1], bounds[1:]
    is_symmetric = problem.lanes is not None
    return SearchData(
        costing=costing,
        has_compact_orders=is_compact,
        orders=orders,
        demand=problem.demand,
        kinds=problem.kinds,
        distance=problem.distance,
        distance_to=problem.distance if is_symmetric else np.ascontiguousarray(problem.distance.T),
        is_symmetric=is_symmetric,
        has_fixed_order=problem.has_fixed_order,
        further_pick_toll=problem.tolls.of_further_pick if problem.tolls and stock else 0,
        visit_point=visit_point[renumbered],
        visit_order=visit_order[renumbered],
        neighbours=neighbours,
        visit_line=visit_line[renumbered] if stock else np.zeros(0, np.int32),
        lines=lines,
        lines_by_list=lines_by_list,
        choices=choices,
        has_due_times=crew is not None,
        dues=dues,
        split_parts=dues[dues["split"] != NOWHERE],
        seconds_per_tick=float(crew.seconds_per_tick) if crew else 0.0,
        seconds_per_batch=float(crew.seconds_per_batch) if crew else 0.0,
        seconds_per_allocation=float(crew.seconds_per_allocation) if crew else 0.0,
        stop_seconds=crew.stop_seconds if crew and crew.stop_seconds is not None else np.zeros(0),
    )


def _heats(problem: Problem) -> Floats:
    lines = np.diff(problem.order_start)
    if problem.stock:
        lines = lines + np.bincount(problem.stock.line_order, minlength=len(lines))
    lines = np.minimum(lines, _MOST_LINES_HEATED)
    return np.sqrt(lines / lines.mean())


def _joining_seconds(problem: Problem, crew: Crew) -> Floats:
    seconds = crew.pick_seconds + crew.seconds_per_allocation
    if crew.stop_seconds is not None:
        np.add.at(seconds, problem.order_of_visit, crew.stop_seconds[problem.order_points])
        if problem.stock:
            np.add.at(seconds, problem.stock.line_order, crew.stop_seconds[problem.stock.choice_point].mean())
    return seconds


def _visits_by_order(problem: Problem, costing: int, line_visits: Int64s) -> tuple[Int32s, Int32s, Int32s]:
    """The order, point and line of each visit. The route evaluator needs no tour, so its orders have one visit."""
    order, point = problem.order_of_visit, problem.order_points
    if costing == EXACT:
        order, point = np.arange(problem.order_count, dtype=np.int32), np.full(problem.order_count, DEPOT, np.int32)
    line = np.full(len(order), NOWHERE)
    if problem.stock:
        own = np.repeat(np.arange(len(line_visits)), line_visits)
        order, point = np.append(order, problem.stock.line_order[own]), np.append(point, np.full(len(own), DEPOT))
        line = np.append(line, own)
    listed = np.argsort(order, kind="stable")
    return order[listed].astype(np.int32), point[listed].astype(np.int32), line[listed].astype(np.int32)


def _set_visits(
    records: NDArray[np.void], places: Int64s, sizes: Int64s, order: NDArray[np.integer], first: Int64s, count: int
) -> None:
    """`places` counts through the visits order by order, and `first` is where each order's begin in that count."""
    records["more_from"] = count + places - order
    records["more_to"] = records["more_from"] + sizes - 1
    records["first_visit"] = np.where(places == first[order], order, records["more_from"] - 1)


def _dues_of(crew: Crew) -> NDArray[np.void]:
    due_s, priority, part_of, part_in = crew.due_times
    is_split = np.bincount(part_of, minlength=len(due_s)) > 1
    dues = np.zeros(len(part_of), _DUE)
    dues["due_s"], dues["priority"], dues["order"] = due_s[part_of], priority[part_of], part_in
    dues["split"] = np.where(is_split, np.cumsum(is_split) - 1, NOWHERE)[part_of]
    return dues


def _stock_tables(stock: Stock | None) -> tuple[NDArray[np.void], Int32s, NDArray[np.void]]:
    if stock is None:
        return np.zeros(0, _LINE), np.zeros(0, np.int32), np.zeros(0, _CHOICE)
    lines, choices = np.zeros(len(stock.line_order), _LINE), np.zeros(len(stock.choice_bin), _CHOICE)
    lines["first_choice"] = stock.list_start[stock.line_list]
    lines["choices"] = np.diff(stock.list_start)[stock.line_list]
    by_list = np.argsort(stock.line_list, kind="stable").astype(np.int32)
    lines["alike_from"] = np.searchsorted(stock.line_list[by_list], stock.line_list)
    lines["alike_to"] = np.searchsorted(stock.line_list[by_list], stock.line_list, side="right")
    choices["bin"], choices["point"] = stock.choice_bin, stock.choice_point
    choices["must_empty"] = stock.must_empty[stock.choice_bin]
    return lines, by_list, choices
