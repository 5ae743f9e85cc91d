"""Which parts of the solver run on which wave. Every threshold of size is here, with its reason.

docs/method.md has the measurements. Read these names as `strategy.NAME`, and never inside a kernel: a kernel would keep
the value that it was compiled with. A kernel's own step sizes and tolerances therefore stand beside it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pickplan.solver.model.carts import most_orders_on_a_cart, shares_of_a_cart
from pickplan.solver.model.problem import EXACT_POINTS, Problem
from pickplan.solver.model.search_data import EXACT, ONE_STOP, TOURS

# Routing

MOST_POINTS_BY_SUBSETS = 8
"""Up to here, Held and Karp's programme is quicker than the floor's."""
MOST_POINTS_ROUTED = 1_000
"""A longer tour keeps the order that the search gave it, since one descent on it takes a second."""
ROUTING_SECONDS, MOST_ROUTING_ROUNDS = 0.05, 100
"""For annealing all the tours of a finished plan, on a floor without the programme. More finds next to nothing."""
MOST_POINTS_POLISHED, MOST_TOURS_POLISHED_EXACTLY = 500, 1_000
"""Beyond either, routing the tours of a first plan would take seconds, so they stay as they were built."""
WIDEST_FLOOR, MOST_CHAINS, MOST_EDGES = 4, 400, 30_000
"""For the floor's programme. Four half-done junctions are three cross-aisles, and its states multiply with each."""

# Construction and dealing

SMALLEST_POOL, LARGEST_POOL = 8, 1_000
"""The batches in one table of savings, which grows with their square."""
FEWEST_CARTLOADS = 3
"""A table holds orders for at least this many carts, or too many carts are left half empty."""
MOST_BATCHES_PAIRED, MOST_BATCHES_COMPARED, MOST_BATCHES_SEARCHED = 16, 100, 24
"""In evening out the pickers' work. Each keeps its step to milliseconds, and more batches are even anyway."""

CLASS_SPREAD = 1.5
"""Priorities count as one class while it ends at most this many times as late as the highest would alone.

Each class keeps its orders from their best company, so a wave of many priorities must not have a class for each.
"""

# How a batch is costed in the search

CHEAP_ARCS, ARCS_TIMES_ORDERS = 2_000, 1_500_000
"""A programme this small beats a kept tour on any wave, and a larger one while the cache holds most batches."""
CHEAP_POINTS, SUBSET_WORK = 6, 1e9
"""Subsets are as quick as a kept tour on this many points, or if all possible batches take this much work."""
FEW_BATCHES = 5_000
"""With no more possible batches than this, even one-stop orders are costed exactly, so that the optimum is proven."""
COMPACT_POINTS = 2.0
"""Orders with no more points than this lie in one place, so strings of them can move together."""

# Which search runs

SHORT_TOUR, SHORT_TOUR_OF_MANY_STOPS = 8, 6
"""Up to this many orders on a cart the task is nearly bin packing, and linear programming pays. Above, relocation."""
SHORT_TOUR_OF_TOTES = 3
"""The same where the orders are about equally large, since there is then no packing to get right."""
EVEN_SIZES = 0.2
"""Orders count as equally large if their sizes deviate by less than this share of the mean."""
MOST_EXACT_ORDERS, MOST_EXACT_PAIRS = 120, 700
"""On so few orders with exact tours the simplex is quick. It beats relocation while so few pairs share a cart."""
NEARLY_BIN_PACKING = 6
"""Up to this many orders on a cart, prices see much further than local search and get most of the work."""
OVERLOADS_FROM = 4.5
"""With more orders on a cart, ruin and recreate may overload one for a while. It then finds the tight packings."""
LP_SHARE, LP_SHARE_OF_PACKING, LP_SHARE_OF_LARGE_WAVES = 1.0, 4.0, 1.7
"""The work of linear programming over that of breeding, which has more to find on a large wave."""
BREEDING_AFTER = 1_000
"""Iterations. On such waves the population takes longer than that to catch up with the first rounded plan."""
SIMPLEX_PAIRS = 900
"""With more pairs of orders that share a cart, the simplex is slower than Sinkhorn's scaling by more than it gains."""
FEW_ORDERS = 50
"""So few orders start from the simplex, since it has prices as soon as the scaling would."""
LARGEST_POPULATION_WAVE = 250
"""Above this many orders on short tours a new plan takes too long to catch up, so the best is improved instead."""
LARGEST_DIVED_WHOLE = 120
"""A dive over more orders than this seldom ends within its quota."""
LARGEST_WHOLE, SUBPROBLEM_ORDERS = 2_500, 1_000
"""Above the first, prices for the whole wave come too late, and parts of the second size are priced in turn."""
FEWEST_ORDERS_PER_THREAD = 400
"""With this many orders for each, threads share one plan. With fewer, each has an island of its own."""
MOST_CARTS_IN_A_REGION = 252
"""An order weighs every cart of its region. With fewer it misses good ones, and more only cost time."""
ZONES, ZONES_IN_FIXED_ORDER = 384, 768
"""In the table of detours. A third as many lose 0.5% on a floor of 60 sub-aisles, and more only cost time.
In a fixed order each leg looks at its own few, so more are cheap."""
CHANGES_PER_UPDATE, CHANGES_PER_UPDATE_IN_FIXED_ORDER = 4, 2
"""Of a cart's length, before its tour and its detours are looked at again. A fixed order has no tour to look at."""
SLOWER_THAN_A_FAIR_PLAN = 1.25
"""Due times are left out of the search if they would hold with batches this many times as long as the first plan's."""
FEW_LINES_OF_STOCK = 0.04
"""Up to this share of a wave's lines, choosing bins with the batches gains less than linear programming does."""
MOST_ALLOCATIONS = 8
"""The bins that a line of stock may use at once, unless its first allocation needs more."""

# Bounds

MOST_ORDERS_FOR_ROUTES, MOST_ORDERS_ON_A_ROUTE = 1_500, 30
"""Beyond either, pricing over ng-routes does not end within minutes."""
MOST_ORDERS_ON_LISTED_BATCHES, FEW_ORDERS_TO_LIST = 10, 30
"""Batches can be listed if they are this small, or if the whole wave has no more orders than the second."""
MOST_BATCHES_SETTLED = 1_500
"""HiGHS proves the best plan among this many batches in about a second."""
MOST_CARTS_SPANNED, MOST_POINTS_SPANNED = 30, 2_000
"""With more carts the walks from the depot outweigh any tree, and with more points the tree takes too long."""
MOST_POINTS_FOR_STEP = 1_500
"""Up to here the common divisor of all distances is quick to find, and a bound is rounded up to a multiple of it."""
PROOF_SHARE, PROOF_AFTER = 0.17, 1_000
"""The bound's share of the work. It waits for this many iterations, which a short limit needs for the plan."""

# When the search ends

LEAST_GAIN = 2e-4
"""A plan must be better by this share to put convergence off."""
PATIENCE_PER_ORDER, MOST_PATIENCE = 200, 25_000
"""Iterations of each thread without such a gain. On the paper's waves the search then takes about a minute."""
GAINLESS_RUNS = 3
"""Where runs grow longer and longer, this many in a row must also have failed to gain."""
MOST_SECONDS = 480
"""The search's own limit where the request has no `time_limit_s`. Pickers wait, and more gains little."""


class Cooling(NamedTuple):
    """One run of ruin and recreate. Its temperatures are shares of a tour's length."""

    moves_per_order: float
    first_heat: float
    last_heat: float
    opens_no_cart: bool = False


AS_IT_IS = Cooling(0, 1, 1)
OPENING = Cooling(80, 0.02, 0.005)  # It also fills the pool, so a shorter one leaves the first prices poor.
OPENING_MOVES_ON_LARGE_WAVES = {ONE_STOP: 40, EXACT: 20, TOURS: 10}
RESTART = Cooling(100, 0.06, 0.005)  # hot enough to forget the plan that it starts from
CHILD = Cooling(40, 0.03, 0.005)
ONE_CART_FEWER = Cooling(100, 0.04, 0.005, opens_no_cart=True)
ONWARD = Cooling(30, 0.008, 0.0027)  # for the best plan of a large wave
TO_SCHEDULE = Cooling(20, 0.004, 0.002)  # cold, so that the pool's batches stay while they are fitted to due times
AFTER_ROUNDING = Cooling(30, 0.004, 0.0013)


class LongRun(NamedTuple):
    """One run of annealing by regions. It heats the plan to `heated_length` times its length, and then cools it.

    No one temperature suits all waves. Where most orders have one line, that of a web shop's undoes a good start.
    """

    heated_length: float
    cooling: float  # the first temperature over the last
    first_stiffness: float = 1.0  # over the usual: a good plan holds together while its prices are still unknown
    home_bonus: float = 0.0  # for an order that stays in its batch of the given start, over the first temperature
    push: float = 1.0  # over the usual
    most_heat: float = 0.4  # as a share of the mean leg. Hotter is a waste of time, however poor the first plan is.


LONG_INITIAL = LongRun(1.06, 6)
LONG_INITIAL_OF_COMPACT_ORDERS = LongRun(1.015, 5, most_heat=0.25)
LONG_INITIAL_IN_FIXED_ORDER = LongRun(1.15, 12, most_heat=1.2)  # No 2-opt eases a cart into other aisles.
LONG_CHILD = LongRun(1.03, 4, first_stiffness=10, most_heat=0.25)
FROM_A_START = LongRun(1.0, 3, first_stiffness=3, home_bonus=0.25, push=0.5, most_heat=0.15)
"""It stays cool, so that most orders stay in their batches."""
LEAST_COVERED = 0.85
"""A given start that holds a smaller share of the orders is annealed like any initial plan."""
FIRST_RUN_PER_VISIT, RUN_GROWTH = 2.5, 1.5
"""The first long run has this many iterations for each line unless the budget is less. Each later one is longer."""
SHORT_RUN, SHORT_RUN_GROWTH = 100, 1.05
"""Tiny waves, and small ones that are hard to pack, gain more from many runs of this size than from long ones."""


class Shares(NamedTuple):
    """How a long run divides its work among the moves. The rest is for ruin and recreate."""

    relocation: float = 0.0
    bins: float = 0.0


SHARES_OF_TOTES = Shares(relocation=0.97)
"""Ruin and recreate hardly moves an order between full carts, but it is the one move that opens a cart."""
SHARES_OF_UNEVEN_ORDERS = Shares(relocation=0.85)
"""To pack uneven orders, several must move at once."""
SHARES_OF_ONE_STOP = Shares(relocation=0.3)
"""Neighbours on such a tour belong together, and ruin and recreate moves them as a string."""
BIN_SHARE, BIN_SHARE_OF_FEW_CARTS, FEW_CARTS = 0.1, 0.5, 2
"""With few carts the choice of bins is most of the task. With one order it is all.

These hold where every line has a choice of bins, and shrink where fewer do.
"""


@dataclass(frozen=True)
class Strategy:
    """How one wave is searched."""

    costing: int  # ONE_STOP, EXACT or TOURS
    has_compact_orders: bool
    orders_per_cart: float
    is_uneven: bool  # The orders differ in size, so packing matters.
    has_long_runs: bool  # They take the place of short runs of ruin and recreate, and of linear programming.
    shares: Shares
    first_run: float  # iterations of the first long run
    suits_simplex: bool
    is_large: bool  # too large for a population of short runs
    may_overload: bool  # in a short run
    may_cross: bool  # Crossover would overdraw stock, and move pinned carts.


def choose(problem: Problem, arcs: int | None, carts: int, is_part: bool = False) -> Strategy:
    """Chooses how to search a wave.

    `arcs` is the size of the floor's programme or its like, if there is one, and `carts` is how many a fair plan needs.
    A part of a decomposed wave keeps to short runs, whatever its own orders are like.
    """
    count, costing, sizes = problem.order_count, _costing(problem, arcs), shares_of_a_cart(problem)
    per_cart = count / (problem.fewest_carts if problem.cart_kinds is None else carts)
    is_uneven = bool(sizes.std() > EVEN_SIZES * sizes.mean())
    is_small_and_exact = costing == EXACT and count <= MOST_EXACT_ORDERS
    has_long_tours = per_cart > _longest_short_tour(problem, is_uneven, is_small_and_exact)
    can_be_listed = is_small_and_exact and count <= FEW_ORDERS_TO_LIST
    needs_long_runs = problem.stock is not None or (problem.has_due_times and count > LARGEST_WHOLE)
    has_long_runs = needs_long_runs or (has_long_tours and not is_part and not can_be_listed)
    may_overload = is_uneven and per_cart > OVERLOADS_FROM and (costing != EXACT or arcs is not None)
    if has_long_runs and costing == EXACT:  # Relocation works on tours.
        costing = ONE_STOP if problem.has_single_stops else TOURS
    is_large, first_run = count > LARGEST_POPULATION_WAVE, FIRST_RUN_PER_VISIT * problem.points_per_order * count
    return Strategy(
        costing=costing,
        has_compact_orders=costing != EXACT and problem.points_per_order <= COMPACT_POINTS,
        orders_per_cart=per_cart,
        is_uneven=is_uneven,
        has_long_runs=has_long_runs,
        shares=_shares(problem, carts, is_uneven),
        first_run=min(first_run, SHORT_RUN) if is_uneven and not is_large else first_run,
        suits_simplex=is_small_and_exact if costing == EXACT else count * per_cart <= SIMPLEX_PAIRS,
        is_large=is_large,
        may_overload=may_overload,
        may_cross=problem.stock is None and not (problem.has_due_times and problem.has_pinned_orders),
    )


def _longest_short_tour(problem: Problem, is_uneven: bool, is_small_and_exact: bool) -> float:
    """The most orders on a cart for which short runs beat relocation."""
    if not is_uneven:
        return SHORT_TOUR_OF_TOTES
    if is_small_and_exact:
        return min(MOST_ORDERS_ON_LISTED_BATCHES, MOST_EXACT_PAIRS / problem.order_count)
    return SHORT_TOUR if problem.has_single_stops else SHORT_TOUR_OF_MANY_STOPS


def _shares(problem: Problem, carts: int, is_uneven: bool) -> Shares:
    if not is_uneven:
        shares = SHARES_OF_TOTES
    else:
        shares = SHARES_OF_ONE_STOP if problem.has_single_stops else SHARES_OF_UNEVEN_ORDERS
    if problem.stock is None:
        return shares
    if problem.order_count == 1:
        return Shares(bins=1.0)
    bins = BIN_SHARE_OF_FEW_CARTS if carts <= FEW_CARTS else BIN_SHARE
    bins *= math.sqrt(len(problem.stock.line_order) / (problem.points_per_order * problem.order_count))
    return Shares(relocation=shares.relocation * (1 - bins), bins=bins)


def _costing(problem: Problem, arcs: int | None) -> int:
    if problem.stock:
        return TOURS
    size = most_orders_on_a_cart(problem)
    points = min(int(np.sort(np.diff(problem.order_start))[-size:].sum()), len(problem.distance) - 1)
    batches = sum(math.comb(problem.order_count, taken) for taken in range(1, min(size, 20) + 1))
    subsets_will_do = points <= EXACT_POINTS and batches * points**2 * 2**points <= SUBSET_WORK
    if problem.has_single_stops:
        return EXACT if batches <= FEW_BATCHES and (arcs or subsets_will_do) else ONE_STOP
    if problem.has_fixed_order:  # A kept tour is exact too, and finds batches sooner. The evaluator gives proofs.
        return EXACT if problem.order_count <= MOST_EXACT_ORDERS else TOURS
    if arcs:
        return EXACT if arcs <= CHEAP_ARCS or arcs * problem.order_count <= ARCS_TIMES_ORDERS else TOURS
    return EXACT if subsets_will_do or points <= CHEAP_POINTS else TOURS
