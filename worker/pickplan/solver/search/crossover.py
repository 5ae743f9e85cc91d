"""Crossover over whole batches: a child takes a patch of one parent's carts in place of the other's."""

import numpy as np

from pickplan.solver.model.genes import Genes, genes_of
from pickplan.solver.model.problem import Flags, Floats, Int32s
from pickplan.solver.model.search_data import NOWHERE
from pickplan.solver.search.population import Individual


def cross(visit_order: Int32s, receiver: Individual, donor: Individual, random: np.random.Generator) -> Genes:
    """Makes a child of two plans. Orders that neither parent's carts keep are left for the local search to place."""
    donated, cut_share = _patch(receiver, donor, random)
    stays = ~donated[donor.cart_of[visit_order]]
    is_kept = np.ones(len(cut_share), np.bool_)
    is_kept[np.argsort(-cut_share, kind="stable")[: donated.sum()]] = False
    is_kept &= cut_share < 1
    kept = [tour[stays[tour]] for tour, keep in zip(receiver.genes.tours(), is_kept, strict=True) if keep]
    patch = donor.genes.select(np.flatnonzero(donated))
    patch.carts["picker"] = NOWHERE
    child = genes_of(kept + patch.tours(), len(receiver.cart_of))
    return child._replace(carts=np.append(receiver.genes.carts[is_kept], patch.carts))


def _patch(receiver: Individual, donor: Individual, random: np.random.Generator) -> tuple[Flags, Floats]:
    """Returns which carts the donor gives, and the share of each of the receiver's carts that those take away."""
    donor_sizes, receiver_sizes = np.bincount(donor.cart_of), np.bincount(receiver.cart_of)
    pairs = np.unique(donor.cart_of * len(receiver_sizes) + receiver.cart_of)
    differs = np.bincount(pairs // len(receiver_sizes)) > 1
    donated, cut_share = np.zeros(len(donor_sizes), np.bool_), np.zeros(len(receiver_sizes))
    wanted = max(1, round(differs.sum() * random.uniform(0.1, 0.5)))
    # The patch grows by the donor's carts that best take up what it has left of the receiver's.
    while donated.sum() < wanted:
        pull = np.bincount(donor.cart_of, cut_share[receiver.cart_of]) / donor_sizes + 0.1 * random.random(len(donated))
        donated[np.argsort(np.where(donated, 1, -pull - differs), kind="stable")[: 1 + wanted // 50]] = True
        cut_share = np.bincount(receiver.cart_of, donated[donor.cart_of]) / receiver_sizes
    return donated, cut_share
