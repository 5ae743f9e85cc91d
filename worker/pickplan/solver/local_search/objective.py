"""What the local search minimises: distance, plus a cost for each cart's load, plus a price on lateness.

Every move is accepted or undone by `added_cost` and the change in lateness. But two kernels first choose a cart for an
order by a quick estimate of their own: `recreate._best_cart` and `cart_estimates.estimate_costs`. A new term is obeyed
by moves once it is in `added_cost`, and sought out only once it is in both estimates. Plans are ranked by `Score`, so
it must also count there. A hard rule must be in `_best_cart`, which places loose orders unchecked.
"""

import numpy as np

from pickplan.jit import inlined, subroutine
from pickplan.solver.local_search.picker_schedule import drop_empty_carts, time_touched, total_lateness
from pickplan.solver.local_search.working_solution import WorkingSolution, keep_move, undo_move

WEIGHTS = np.dtype(
    [
        ("temperature", np.float64),  # ticks
        ("overload_price", np.float64),  # ticks for a whole cart too much; infinite where no cart may be too full
        ("stiffness", np.float64),  # ticks by which room gets dearer with each order; 0 where carts have no prices
        ("price_step", np.float64),  # ticks by which a price moves in a sweep, for each order too many or too few
        ("orders_per_cart", np.float64),
        ("lateness_price", np.float64),  # ticks for a weighted second
        ("most_carts", np.float64),  # Past this many, an order overloads a cart instead of opening one.
        ("push", np.float64),  # the share of a shared detour that an order may spend on leaving it
        ("needs_all_carts", np.int64),  # The rest of the plan is too full for this solution to close one.
        ("home_bonus", np.float64),  # ticks for an order that is in its batch of the given start
    ]
)


@inlined
def price_of_room(price: float, slope: float, excess: float) -> float:
    """What room for one more order costs on a cart: `price` at its limit, more above that and less below."""
    return max(np.float32(0), price + slope * excess)  # type: ignore[return-value]  # float32 stays float32.


@inlined
def update_prices(solution: WorkingSolution, weights: np.record) -> None:
    """Raises the prices of the carts that are too full, and lowers those with room."""
    for cart in solution.slots[: solution.counts[0].open]:
        record = solution.carts[cart]
        record.price = price_of_room(record.price, weights.price_step * weights.orders_per_cart, record.excess)


@inlined
def load_cost(weights: np.record, price: float, excess: float) -> float:
    """What a cart pays for its load, given its price for room and its excess as a share of a cart.

    With prices this is an augmented Lagrangian: the area under `price_of_room`. Without, only an overload costs.
    """
    if weights.stiffness:
        marginal = price_of_room(price, weights.stiffness * weights.orders_per_cart, excess)
        return marginal * marginal / (2 * weights.stiffness)
    return weights.overload_price * excess if excess > 0 else 0.0


@inlined
def _has_too_few_carts(solution: WorkingSolution, group: int) -> bool:
    total = 0.0
    for cart in solution.slots[: solution.counts[0].open]:
        record = solution.carts[cart]
        if record.size and record.group == group:
            total += record.excess
    return total > 1e-9


@subroutine
def added_cost(solution: WorkingSolution, weights: np.record) -> float:
    """What the move so far has added, but for lateness.

    It may not close a cart that the load needs. The prices of all the others would then rise without end.
    """
    added = 0.0
    for cart in solution.touched[: solution.counts[0].touched]:
        now, before = solution.carts[cart], solution.saved_carts[cart]
        is_closed = before.size > 0 and now.size == 0
        if is_closed and (weights.needs_all_carts or _has_too_few_carts(solution, before.group)):
            return np.inf
        added += now.length - before.length
        added += load_cost(weights, now.price, now.excess) - load_cost(weights, before.price, before.excess)
    return added


@subroutine
def keep_if_within(solution: WorkingSolution, weights: np.record, allowed: float) -> bool:
    """Keeps a move that adds less than `allowed`, and undoes any other. The move must not open or reorder carts."""
    touched, added = solution.counts[0].touched, added_cost(solution, weights)
    lateness = total_lateness(solution)
    is_timed = solution.data.has_due_times and added < allowed + weights.lateness_price * lateness
    if is_timed:
        time_touched(solution, touched)
        added += weights.lateness_price * (total_lateness(solution) - lateness)
    if added < allowed:
        drop_empty_carts(solution)
        keep_move(solution)
        return True
    undo_move(solution)
    if is_timed:
        time_touched(solution, touched)
    return False
