"""Changes to one cart or two. Each is made if it shortens the plan, fines included, and says whether it was."""

from pickplan.jit import inlined, signed, subroutine, unsigned
from pickplan.solver.long_tours.walks import Walks, exchange, fine_for, load_of, stop_at, survey, turn_round

_LEAST_GAIN = 0.5  # ticks: fines are floats, and rounding must not look like progress


@inlined
def _leg(walks: Walks, cart: int, place: int) -> int:
    """The one that ends at this place."""
    return walks.distance[stop_at(walks, cart, place - 1), stop_at(walks, cart, place)]


@inlined
def _added_legs(
    walks: Walks, cart: int, first: int, size: int, other: int, other_first: int, other_size: int, is_turned: bool
) -> int:
    """To the cart, when the other's stretch replaces its own. The legs within a stretch move with it."""
    before, after = stop_at(walks, cart, first - 1), stop_at(walks, cart, first + size)
    removed = _leg(walks, cart, first) + (_leg(walks, cart, first + size) if size else 0)
    if not other_size:
        return walks.distance[before, after] - removed
    head, tail = stop_at(walks, other, other_first), stop_at(walks, other, other_first + other_size - 1)
    if is_turned:
        head, tail = tail, head
    return walks.distance[before, head] + walks.distance[tail, after] - removed


@inlined
def _fines_after(
    walks: Walks, cart: int, first: int, size: int, other: int, other_first: int, other_size: int
) -> float:
    fines = 0.0
    for limit in range(len(walks.capacity)):
        given = load_of(walks, cart, first, size, limit) - load_of(walks, other, other_first, other_size, limit)
        fines += fine_for(walks, load_of(walks, cart, 1, walks.carts[cart].size, limit) - given, limit)
        fines += fine_for(walks, load_of(walks, other, 1, walks.carts[other].size, limit) + given, limit)
    return fines


@inlined
def _try_exchange(
    walks: Walks, cart: int, first: int, size: int, other: int, other_first: int, other_size: int, is_turned: bool
) -> bool:
    added = _added_legs(walks, cart, first, size, other, other_first, other_size, is_turned)
    added += _added_legs(walks, other, other_first, other_size, cart, first, size, is_turned)
    gain = walks.carts[unsigned(cart)].fine + walks.carts[unsigned(other)].fine - added - _LEAST_GAIN
    if gain <= 0 or gain <= _fines_after(walks, cart, first, size, other, other_first, other_size):
        return False
    exchange(walks, cart, first, size, other, other_first, other_size, bool(is_turned))
    return True


@inlined
def try_between(walks: Walks, cart: int, place: int, other: int, other_place: int) -> bool:
    """Brings a stop next to one of another cart, or into its place. `other_place` may be the depot's, 0."""
    rest, other_rest = walks.carts[unsigned(cart)].size - place, walks.carts[unsigned(other)].size - other_place
    none, one, two = signed(0), signed(1), signed(2)
    if _try_exchange(walks, cart, place, one, other, other_place + 1, none, False):
        return True
    if rest and _try_exchange(walks, cart, place, two, other, other_place + 1, none, False):
        return True
    if rest and walks.is_two_way and _try_exchange(walks, cart, place, two, other, other_place + 1, none, True):
        return True
    if other_place:
        if _try_exchange(walks, cart, place, one, other, other_place, one, False):
            return True
        if rest and _try_exchange(walks, cart, place, two, other, other_place, one, False):
            return True
        if rest and other_rest and _try_exchange(walks, cart, place, two, other, other_place, two, False):
            return True
    if walks.is_two_way and _try_exchange(walks, cart, place + 1, rest, other, one, other_place, True):
        return True
    return _try_exchange(walks, cart, place + 1, rest, other, other_place + 1, other_rest, False)


@subroutine
def _shift(walks: Walks, cart: int, first: int, size: int, gap: int) -> None:
    """Moves a stretch to just before the stop at `gap`."""
    start, middle, end = (gap, first, first + size) if gap < first else (first, first + size, gap)
    turn_round(walks, cart, start, middle)
    turn_round(walks, cart, middle, end)
    turn_round(walks, cart, start, end)
    survey(walks, cart, walks.carts[cart].size)


@inlined
def try_within(walks: Walks, cart: int, place: int, other_place: int) -> bool:
    """Brings a stop next to another of its own cart, by Or-opt or 2-opt."""
    gap, none = other_place + 1, signed(0)
    for size in range(1, min(2, walks.carts[unsigned(cart)].size + 1 - place) + 1):
        if not place <= gap <= place + size:
            added = _added_legs(walks, cart, place, size, cart, gap, none, False)
            if added + _added_legs(walks, cart, gap, none, cart, place, size, False) < 0:
                _shift(walks, cart, place, size, gap)
                return True
    first, size = min(place, other_place) + 1, abs(place - other_place)
    if walks.is_two_way and _added_legs(walks, cart, first, size, cart, first, size, True) < 0:
        turn_round(walks, cart, first, first + size)
        survey(walks, cart, walks.carts[cart].size)
        return True
    return False


@subroutine
def _note_cheapest_gaps(walks: Walks, cart: int, other: int) -> None:
    for node in walks.stops[cart, 1 : walks.carts[cart].size + 1]:
        walks.nodes[node].gap_cost = 2**60
    for gap in range(1, walks.carts[other].size + 2):
        before, after, leg = stop_at(walks, other, gap - 1), stop_at(walks, other, gap), _leg(walks, other, gap)
        for node in walks.stops[cart, 1 : walks.carts[cart].size + 1]:
            added = walks.distance[before, node] + walks.distance[node, after] - leg
            if added < walks.nodes[node].gap_cost:
                walks.nodes[node].gap_cost, walks.nodes[node].gap = added, gap


@inlined
def _replacement(walks: Walks, cart: int, place: int, node: int) -> tuple[int, int]:
    """The added length when the node replaces this stop, and the gap that it then takes."""
    before, after = stop_at(walks, cart, place - 1), stop_at(walks, cart, place + 1)
    removed = _leg(walks, cart, place) + _leg(walks, cart, place + 1)
    in_its_place = walks.distance[before, node] + walks.distance[node, after]
    elsewhere, gap = walks.distance[before, after] + walks.nodes[node].gap_cost, signed(walks.nodes[node].gap)
    if elsewhere < in_its_place and not place <= gap <= place + 1:
        return elsewhere - removed, gap
    return in_its_place - removed, place


@subroutine
def try_best_swap(walks: Walks, cart: int, other: int) -> bool:
    """The best trade of one stop for another, where each goes to its cheapest gap: Vidal's SWAP*."""
    _note_cheapest_gaps(walks, cart, other)
    _note_cheapest_gaps(walks, other, cart)
    one, least, best = signed(1), walks.carts[cart].fine + walks.carts[other].fine - _LEAST_GAIN, (0, 0, 0, 0)
    for place in range(1, walks.carts[cart].size + 1):
        for other_place in range(1, walks.carts[other].size + 1):
            added, gap = _replacement(walks, cart, place, stop_at(walks, other, other_place))
            other_added, other_gap = _replacement(walks, other, other_place, stop_at(walks, cart, place))
            if added + other_added < least:
                cost = added + other_added + _fines_after(walks, cart, place, one, other, other_place, one)
                if cost < least:
                    least, best = cost, (place, gap, other_place, other_gap)
    walks.counts[0].work += 12 * walks.carts[cart].size * walks.carts[other].size
    place, gap, other_place, other_gap = best
    if place:
        exchange(walks, cart, place, one, other, other_place, one, bool(signed(0)))
        _shift(walks, cart, place, one, gap)
        _shift(walks, other, other_place, one, other_gap)
    return place > 0
