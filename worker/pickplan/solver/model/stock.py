"""What follows from a `Stock` for each of its bins."""

from collections.abc import Iterable

import numpy as np

from pickplan.solver.model.problem import Flags, Int64s, RoutedBatch, Stock


def sku_of_bins(stock: Stock) -> Int64s:
    """The SKU of each bin. A SKU goes by the number of its first bin."""
    sku_of_list = np.minimum.reduceat(stock.choice_bin, stock.list_start[:-1])
    sku_of_bin = np.arange(len(stock.bin_quantity))
    sku_of_bin[stock.choice_bin] = np.repeat(sku_of_list, np.diff(stock.list_start))
    return sku_of_bin


def demand_by_sku(stock: Stock) -> Int64s:
    """What the lines ask of each SKU, numbered as in `sku_of_bins`."""
    demand = np.zeros(len(stock.bin_quantity), np.int64)
    np.add.at(demand, sku_of_bins(stock)[stock.choice_bin[stock.list_start[stock.line_list]]], stock.line_quantity)
    return demand


def endless_bins(stock: Stock) -> Flags:
    """Which bins hold all that the wave wants of their SKU."""
    return stock.bin_quantity >= demand_by_sku(stock)[sku_of_bins(stock)]


def within_ranks(stock: Stock, held: Int64s, bin_rank: Int64s) -> Stock:
    """The stock as its lines may use it if the bins hold `held`: lowest rank first, and no further than they need."""
    sku = sku_of_bins(stock)
    in_turn = np.lexsort((bin_rank, sku))
    sku, rank, own = sku[in_turn], bin_rank[in_turn], held[in_turn]
    is_new_rank = np.append(True, (np.diff(sku) != 0) | (np.diff(rank) != 0))
    first_of_rank, rank_number = np.flatnonzero(is_new_rank), np.cumsum(is_new_rank) - 1
    before = np.cumsum(own) - own
    in_lower_ranks = before[first_of_rank][rank_number] - before[np.searchsorted(sku, sku)]
    missing = demand_by_sku(stock)[sku] - in_lower_ranks
    quantity, must_empty = np.empty_like(held), np.empty(len(held), np.bool_)
    quantity[in_turn] = np.clip(missing, 0, own)
    must_empty[in_turn] = (own > 0) & (np.add.reduceat(own, first_of_rank)[rank_number] < missing)
    return stock._replace(bin_quantity=quantity, must_empty=must_empty)


def left_after(stock: Stock, held: Int64s, batches: Iterable[RoutedBatch]) -> Int64s:
    """What bins that hold `held` have left once these batches are picked."""
    left = held.copy()
    for batch in batches:
        for allocation in batch.allocations:
            left[stock.choice_bin[allocation.choice]] -= allocation.quantity
    return left
