"""Crossover over whole batches: a child takes a patch of one parent's carts in place of the other's."""

import numpy as np

from pickplan.solver.search.draft import NOWHERE
from pickplan.solver.search.genes import Genes, genes_of
from pickplan.solver.search.population import Individual
from pickplan.solver.search.wave import Wave


def cross(wave: Wave, receiver: Individual, donor: Individual, random: np.random.Generator) -> Genes:
    """The orders that neither parent's carts keep are left out, for the local search to place."""
    overlap = np.zeros((len(donor.genes.picker), len(receiver.genes.picker)))
    np.add.at(overlap, (donor.cart_of, receiver.cart_of), 1)
    donor_sizes, receiver_sizes = overlap.sum(axis=1), overlap.sum(axis=0)
    differs = overlap.max(axis=1) < donor_sizes
    donated = np.zeros(len(overlap), np.bool_)
    cut_into = np.zeros(len(receiver_sizes))
    # The patch grows by the donor's cart that best takes up what the patch has left of the receiver's.
    for _ in range(max(1, round(differs.sum() * random.uniform(0.1, 0.5)))):
        pull = (overlap * (cut_into / receiver_sizes)).sum(axis=1) / donor_sizes + 0.1 * random.random(len(overlap))
        cart = int(np.where(donated, -1, pull + differs).argmax())
        donated[cart] = True
        cut_into += overlap[cart]

    dissolved = set(np.argsort(-cut_into / receiver_sizes, kind="stable")[: donated.sum()].tolist())
    stays = ~donated[donor.cart_of[wave.visit_order]]
    kept = [
        (visits[stays[visits]], picker)
        for cart, (visits, picker) in enumerate(zip(receiver.genes.carts(), receiver.genes.picker, strict=True))
        if cart not in dissolved and stays[visits].any()
    ]
    kept += [(visits, NOWHERE) for cart, visits in enumerate(donor.genes.carts()) if donated[cart]]
    return genes_of([visits for visits, _ in kept], [picker for _, picker in kept])
