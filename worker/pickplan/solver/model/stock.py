"""What follows from a `Stock` for each of its bins."""

import numpy as np

from pickplan.solver.model.problem import Flags, Int64s, Stock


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
