"""Divides a plan's carts into regions that can be searched at the same time."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.problem import Crew, Flags, Floats, Int64s, Stock
from pickplan.solver.model.search_data import NOWHERE
from pickplan.solver.routing.similarity import split_by_traits
from pickplan.solver.scheduling.free_pickers import end_times

_LANDMARKS = 4
_BLUR = 0.5  # of a trait's deviation, so that regions do not meet at the same borders pass after pass


class Region(NamedTuple):
    """Carts that one thread anneals together."""

    carts: Int64s
    pickers: Int64s  # The working solution numbers them in this order.
    shifts: NDArray[np.void]  # a `loading.SHIFT` for each of those
    split_due_s: Floats  # for each split order: its due time, or the end of its parts elsewhere if that is later

    def renumbered(self, genes: Genes) -> Genes:
        """The region's genes, with their pickers numbered as the working solution has them."""
        carts, number = genes.carts.copy(), np.full(self.pickers.max(initial=0) + 2, NOWHERE)
        number[self.pickers] = np.arange(len(self.pickers))
        carts["picker"] = number[carts["picker"]] if len(self.pickers) else NOWHERE
        return genes._replace(carts=carts)

    def in_the_whole(self, genes: Genes) -> Genes:
        """Undoes `renumbered`."""
        carts = genes.carts.copy()
        if len(self.pickers):
            carts["picker"] = self.pickers[carts["picker"]]
        return genes._replace(carts=carts)


def divide(context: SearchContext, genes: Genes, count: int, random: np.random.Generator) -> list[Region]:
    """Returns about `count` regions. With due times, each picker's come in their order of work."""
    if count == 1:
        shifts = context.whole_shifts()
        split_due_s = _split_due_times(context, np.full(context.problem.order_count, -np.inf))
        return [Region(np.arange(len(genes.carts)), np.arange(len(shifts)), shifts, split_due_s)]
    if context.crew:
        return _by_picker_and_time(context, context.crew, genes, count, random)
    distance, starts = context.problem.distance, genes.start[:-1]
    points = context.points_of(genes)
    landmarks = points[random.integers(len(points), size=_LANDMARKS)]
    # Carts are alike when they pass equally near some random points.
    traits = np.minimum.reduceat(np.minimum(distance[landmarks], distance[:, landmarks].T).T[points], starts) * 1.0
    traits += _BLUR * traits.std(axis=0) * random.standard_normal(traits.shape)
    group = context.problem.group[context.data.visit_order[genes.visits[starts]]]
    # The group outweighs every other trait, since orders cannot move between groups.
    jitter = random.random(len(group)) / 2
    by_group = group + jitter if len(np.unique(group)) > 1 else group
    parts = split_by_traits(np.arange(len(starts)), np.column_stack([traits, 1e10 * by_group]), count)
    return [Region(carts, np.zeros(0, np.int64), context.whole_shifts(), np.zeros(0)) for carts in parts]


def _by_picker_and_time(
    context: SearchContext, crew: Crew, genes: Genes, count: int, random: np.random.Generator
) -> list[Region]:
    """Teams of pickers, and where those are too few, stretches of each team's time."""
    picker_of, whole = genes.carts["picker"], context.whole_shifts()
    teams = np.array_split(random.permutation(crew.pickers), min(count, max(1, len(set(picker_of.tolist())) // 2)))
    stretches = -(-count // len(teams))
    ends = end_times(crew, genes.carts["seconds"], picker_of)
    slack = np.minimum.reduceat(crew.due_s[context.data.visit_order[genes.visits]], genes.start[:-1]) - ends
    weight = float(crew.priority.mean()) * context.strategy.orders_per_cart
    regions, cart_of = [], genes.cart_of_order(context.problem.order_count)
    for team in teams:
        lists = [np.flatnonzero(picker_of == picker) for picker in team]
        cuts = np.clip(np.arange(stretches + 1) + random.uniform(-0.4, 0.4), 0, stretches) / stretches
        cuts[0], cuts[-1] = 0, 1
        for begin, end in pairwise(cuts):
            shifts, chosen = whole[team], []
            for shift, own in zip(shifts, lists, strict=True):
                first, last = round(begin * len(own)), round(end * len(own))
                chosen.append(own[first:last])
                finish_s = ends[own[last - 1]] if last else shift["ready_s"]
                shift["ready_s"] = ends[own[first - 1]] if first else shift["ready_s"]
                if last < len(own):  # The stretches before a cart share its slack.
                    least = slack[own[last:]].min()
                    shift["due_s"], shift["priority"] = finish_s + min(least, least / stretches), weight
            if sum(map(len, chosen)):
                carts, ends_elsewhere = np.concatenate(chosen), ends.copy()
                ends_elsewhere[carts] = -np.inf
                regions.append(Region(carts, team, shifts, _split_due_times(context, ends_elsewhere[cart_of])))
    return regions


def _split_due_times(context: SearchContext, end_elsewhere_s: Floats) -> Floats:
    """A region gains nothing by ending a split order's parts before those that other regions hold."""
    parts = context.data.split_parts
    due_s = np.full(parts["split"].max(initial=-1) + 1, -np.inf)
    np.maximum.at(due_s, parts["split"], np.maximum(parts["due_s"], end_elsewhere_s[parts["order"]]))
    return due_s


def share_spare_stock(stock: Stock, is_endless: Flags, genes: Genes, count: int, random: np.random.Generator) -> Int64s:
    """Returns what each region may still take from each bin. A bin that can run out goes to one region at random."""
    spare = stock.bin_quantity.copy()
    np.subtract.at(spare, stock.choice_bin[genes.allocations["choice"]], genes.allocations["quantity"])
    return np.where(is_endless | (random.integers(count, size=len(spare)) == np.arange(count)[:, None]), spare, 0)
