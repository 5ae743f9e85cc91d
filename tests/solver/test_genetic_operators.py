import numpy as np
import pytest

from pickplan.solver.model.genes import genes_of
from pickplan.solver.search.crossover import cross
from pickplan.solver.search.population import Population, difference, individual


def plan(*tours, length=0):
    orders = sum(map(len, tours))
    genes = genes_of([np.array(tour, np.int32) for tour in tours], orders)
    genes.carts["length"][0] = length
    return individual(genes, orders, 0.0)


@pytest.mark.parametrize("seed", range(20))
def test_a_child_has_whole_carts_of_the_donor_and_remnants_of_the_receiver(seed):
    random = np.random.default_rng(seed)
    receiver, donor = (plan(*random.permutation(24).reshape(8, 3)) for _ in range(2))
    child = cross(np.arange(24, dtype=np.int32), receiver, donor, random)
    assert sorted(child.visits) == list(range(24))
    carts, theirs, own = ([set(tour) for tour in genes.tours()] for genes in (child, donor.genes, receiver.genes))
    assert len(carts) == len(child.carts) <= 8
    assert 1 <= sum(cart in theirs for cart in carts) < len(carts)
    assert all(cart in theirs or any(cart <= whole for whole in own) for cart in carts)


def test_plans_differ_by_the_pieces_that_they_cut():
    one = plan([0, 1], [2, 3], [4, 5])
    assert difference(one, plan([5, 4], [1, 0], [2, 3])) == 0
    assert difference(one, plan([0, 2], [1, 3], [4, 5])) == 2


def test_a_twin_competes_with_its_twin_and_the_least_fit_leaves():
    population = Population(2)
    twin, fitter_twin = plan([0, 1], [2, 3], length=5), plan([1, 0], [2, 3], length=4)
    other, worst = plan([0, 2], [1, 3], length=9), plan([0, 3], [1, 2], length=10)
    for newcomer in (other, twin, fitter_twin, twin, worst):
        population.admit(newcomer)
    assert population.members == [fitter_twin, other]
    firsts = [population.parents(np.random.default_rng(seed)) for seed in range(100)]
    assert all(one is not two for one, two in firsts)
    assert 60 < sum(one is fitter_twin for one, _ in firsts) < 90
