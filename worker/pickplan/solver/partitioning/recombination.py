"""Finds the shortest plan that some batches can make, by solving set partitioning in HiGHS."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pickplan.solver.model.problem import TICKS_PER_M, Floats, Int64s
from pickplan.solver.partitioning.highs import INFINITY, LinearProgramme
from pickplan.solver.partitioning.pool import Pool, extract
from pickplan.solver.partitioning.rows import Cuts, entries

# With a good incumbent in hand, these cost more on such models than they bring.
_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class Partition(NamedTuple):
    batches: Int64s
    is_best: bool  # proven, among the batches offered
    work: int


def best_partition(
    pool: Pool,
    offered: Int64s,
    incumbent: Int64s,
    cuts: Cuts,
    needs: Floats,
    nodes: int,
    seconds_left: Callable[[], float],
) -> Partition:
    """Chooses among the `offered` batches and those of the `incumbent` plan, in at most `nodes` nodes of branching.

    The model is equations 3 to 5 of Görener 2025, with the rows that `needs` adds after the orders'.
    """
    orders = len(cuts.holds)
    batches = np.union1d(offered, incumbent)
    members, start, lengths = extract(pool, batches)
    most = np.where(np.arange(len(needs)) < orders, 1, INFINITY)
    model = LinearProgramme(needs, most, mip_max_nodes=nodes, **_OPTIONS)
    model.add_columns(lengths / TICKS_PER_M, *entries(cuts, members, start), 1)
    columns = np.arange(len(batches), dtype=np.int32)
    model.call("changeColsIntegrality", len(batches), columns, np.ones(len(batches), np.uint8))
    model.set_incumbent(np.isin(batches, incumbent).astype(np.float64))

    is_best = model.run(seconds_left)
    work = 5_000_000 + 5_000 * model.entries + model.pivots * (50_000 + 15 * model.entries)
    chosen = batches[np.flatnonzero(np.array(model.solution.col_value) > 0.5)]
    covers = np.array_equal(np.sort(extract(pool, chosen).members), np.arange(orders))
    if covers and pool.lengths[chosen].sum() <= pool.lengths[incumbent].sum():
        return Partition(chosen, is_best, work)
    return Partition(incumbent, False, work)
