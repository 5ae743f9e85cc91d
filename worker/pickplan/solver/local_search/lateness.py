"""How late the orders on a cart are, and how much later a change would make them.

A split order is done when its last part is, so its lateness belongs to no one cart. `solution.splits` holds when each
is done, and a change is charged only for pushing that further. One change may delay several parts of an order. It is
therefore priced within a trial, which remembers how far the order has been charged.
"""

from pickplan.jit import inlined, signed, subroutine
from pickplan.solver.local_search.working_solution import WorkingSolution, count_work, head_of
from pickplan.solver.model.search_data import NOWHERE


@inlined
def dues_of(solution: WorkingSolution, order: int) -> range:
    """The due times that the order carries, as places in `data.dues`. A kept cart may have several."""
    record = solution.data.orders[order]
    return range(record.dues_from, record.dues_to)


@inlined
def lateness_at(solution: WorkingSolution, cart: int, end_s: float) -> float:
    """The weighted lateness of the cart's orders if it ended then, but for the split ones."""
    entry = solution.schedule[cart]
    count_work(solution, 6)
    if end_s <= entry.earliest_due_s:
        return 0.0
    if end_s >= entry.latest_due_s:
        return entry.priority * end_s - entry.weighted_due_s
    total, head = 0.0, head_of(solution, cart)
    node = solution.nodes[head].next
    while node != head:
        if node < len(solution.data.orders):
            for index in dues_of(solution, node):
                due = solution.data.dues[index]
                if due.split == NOWHERE:
                    total += due.priority * max(0.0, end_s - due.due_s)
        node = solution.nodes[node].next
        count_work(solution, 5)
    return total


@subroutine
def time_splits(solution: WorkingSolution) -> None:
    """Brings up to date when each split order is done, by those of its parts that are on a picker's list."""
    for split in solution.splits:
        split.done_s = split.due_s
    for part in solution.data.split_parts:
        cart, split = solution.nodes[part.order].cart, solution.splits[part.split]
        if cart != NOWHERE:
            split.done_s = max(split.done_s, solution.schedule[cart].end_s)
    count_work(solution, 4 * len(solution.data.split_parts))


@inlined
def begin_trial(solution: WorkingSolution) -> None:
    """Forgets what split orders were charged for the change that was priced last."""
    solution.counts[0].trial += 1


@inlined
def _charge_split(solution: WorkingSolution, number: int, end_s: float) -> float:
    split = solution.splits[number]
    if split.trial != solution.counts[0].trial:
        split.trial, split.charged_s = solution.counts[0].trial, split.done_s
    later_s = max(0.0, end_s - split.charged_s)
    split.charged_s += later_s
    return split.priority * later_s


@subroutine
def _charge_splits(solution: WorkingSolution, cart: int, end_s: float) -> float:
    total, head = 0.0, head_of(solution, cart)
    node = solution.nodes[head].next
    while node != head:
        if node < len(solution.data.orders):
            for index in dues_of(solution, node):
                due = solution.data.dues[index]
                if due.split != NOWHERE:
                    total += _charge_split(solution, due.split, end_s)
        node = solution.nodes[node].next
        count_work(solution, 5)
    return total


@inlined
def charged_at(solution: WorkingSolution, cart: int, end_s: float) -> float:
    """`lateness_at`, plus what that end adds to the lateness of split orders in this trial."""
    late = lateness_at(solution, cart, end_s)
    if end_s > solution.schedule[cart].split_due_s:
        late += _charge_splits(solution, signed(cart), end_s)
    return late


@subroutine
def cost_of_delay(solution: WorkingSolution, cart: int, seconds: float, enough: float) -> float:
    """The lateness added in this trial when the cart and all after it end later. Counting stops at `enough`."""
    added, schedule = 0.0, solution.schedule
    while cart < len(solution.carts) and seconds > schedule[cart].slack_s and added < enough:
        added += charged_at(solution, cart, schedule[cart].end_s + seconds) - schedule[cart].lateness
        cart = schedule[cart].next
    return added


@inlined
def cost_of_joining(solution: WorkingSolution, order: int, cart: int, seconds: float, enough: float) -> float:
    """The lateness added if a loose order joins the cart, which then takes `seconds` longer."""
    begin_trial(solution)
    own, end_s = 0.0, solution.schedule[cart].end_s + seconds
    for index in dues_of(solution, order):
        due = solution.data.dues[index]
        if due.split == NOWHERE:
            own += due.priority * max(0.0, end_s - due.due_s)
        else:
            own += _charge_split(solution, due.split, end_s)
    return own + cost_of_delay(solution, signed(cart), seconds, enough - own) if own < enough else own
