from time import monotonic

import numpy as np
import pytest

from pickplan.solver.model.budget import InterruptedSearchError, Limits
from pickplan.solver.model.problem import SearchSettings
from pickplan.solver.paper_ga import evolution as paper_ga_module
from pickplan.solver.paper_ga.breeding import fill_wheel
from pickplan.solver.paper_ga.chromosome import batches_of, decoder_for, separator_count
from pickplan.solver.paper_ga.evolution import paper_ga
from pickplan.solver.paper_ga.operators import order_crossover, partially_mapped_crossover
from pickplan.solver.routing.tour_moves import reverse
from tests.solver.cases import checked_distance, corridor, order_sets, problem_of, random_problem


def genes(digits):
    return np.array([int(digit) for digit in digits], np.uint32)


def crossed(crossover, donor, other, first, last):
    child = np.empty_like(donor)
    crossover(donor, other, first, last, child, np.empty(2 * len(donor) + 1, np.uint32))
    return child.tolist()


def test_ox1_fills_in_from_the_second_cut():
    assert crossed(order_crossover, genes("012345678"), genes("341076582"), 3, 6) == genes("107345682").tolist()


def test_pmx_maps_the_displaced_genes():
    child = crossed(partially_mapped_crossover, genes("012345678"), genes("341076582"), 3, 6)
    assert child == genes("071345682").tolist()


@pytest.mark.parametrize("crossover", [order_crossover, partially_mapped_crossover])
def test_crossover_keeps_every_gene_and_the_donors_stretch(crossover):
    rng = np.random.default_rng(1)
    for _ in range(200):
        donor, other = (rng.permutation(8).astype(np.uint32) for _ in range(2))
        first, last = sorted(rng.integers(0, 8, 2).tolist())
        child = crossed(crossover, donor, other, first, last)
        assert sorted(child) == list(range(8))
        assert child[first : last + 1] == donor[first : last + 1].tolist()


def test_inversion_reverses_a_stretch():
    chromosome = genes("012345")
    reverse.py_func(chromosome, 1, 4)
    assert chromosome.tolist() == [0, 4, 3, 2, 1, 5]


@pytest.mark.parametrize(("distances", "fitness"), [([10, 40, 30], [30, 0, 10]), ([7, 7, 7], [1, 1, 1])])
def test_fitness_is_the_worst_distance_less_ones_own(distances, fitness):
    wheel = np.empty(3)
    fill_wheel(np.array(distances), wheel)
    assert np.diff(wheel, prepend=0).tolist() == fitness


def test_the_papers_first_wave_has_32_separators():
    volumes = [85] * 107 + [55]  # 91.5 m3 in all
    assert separator_count(problem_of(corridor(1), [[1]] * 108, volumes, [340])) == 32


def test_a_cart_ends_at_a_separator_or_before_an_overload():
    decoder = decoder_for(problem_of(corridor(1, 2, 3, 4), [[1], [2], [3], [4]], [1] * 4, [2]))
    assert [batch.orders for batch in batches_of(decoder, genes("345012"))] == [[3], [0, 1], [2]]


def test_a_tiny_wave_converges_on_its_optimum():
    problem = problem_of(corridor(1, 2, 8, 9), [[1], [3], [2], [4]], [1] * 4, [2])
    solution = paper_ga(problem, SearchSettings(), Limits())
    assert (order_sets(solution.batches), solution.stop_reason) == ([[0, 2], [1, 3]], "converged")


@pytest.mark.parametrize("most_lines", [1, 5])
@pytest.mark.parametrize("seed", range(18))
def test_plans_are_valid_and_the_best_survives(seed, most_lines):
    problem, seen = random_problem(seed, 20, most_lines), []
    settings = SearchSettings(
        seed=seed, crossover=("pmx", "ox1")[seed // 9], mutation=("swap", "inversion")[seed // 2 % 2]
    )
    solution = paper_ga(problem, settings, Limits(100, on_progress=lambda done, budget, best: seen.append(best)))
    assert (solution.iterations, solution.stop_reason) == (100, "iterations")
    assert seen == sorted(seen, reverse=True)
    assert checked_distance(problem, solution.batches) <= seen[-1] < seen[0]


@pytest.mark.parametrize("seed", range(18))
def test_the_distance_it_selects_by_is_the_plans(seed):
    distance = random_problem(seed, 1).distance
    rng, limits, seen = np.random.default_rng(seed), 1 + seed % 2, []
    problem = problem_of(distance, [[point] for point in range(1, 21)], rng.integers(0, 5, (20, limits)), [4] * limits)
    solution = paper_ga(problem, SearchSettings(), Limits(3, on_progress=lambda done, budget, best: seen.append(best)))
    assert checked_distance(problem, solution.batches) == seen[-1]


@pytest.mark.parametrize("most_lines", [1, 5])
def test_slicing_does_not_change_the_batches(most_lines, monkeypatch):
    problem = random_problem(0, 30, most_lines)
    whole = paper_ga(problem, SearchSettings(), Limits(iterations=20))
    monkeypatch.setattr(paper_ga_module, "_SLICE_S", 0)
    assert paper_ga(problem, SearchSettings(), Limits(iterations=20)) == whole
    assert paper_ga(problem, SearchSettings(seed=2), Limits(iterations=20)) != whole


@pytest.mark.parametrize("orders", [0, 1])
def test_the_smallest_waves(orders):
    problem = problem_of(corridor(3), [[1]] * orders, [0] * orders, [1])
    assert checked_distance(problem, paper_ga(problem, SearchSettings(population=2), Limits()).batches) == 6 * orders


def test_with_no_time_there_is_still_a_plan():
    problem = random_problem(0, 20)
    solution = paper_ga(problem, SearchSettings(), Limits(end_at=monotonic(), clock_reason="deadline"))
    checked_distance(problem, solution.batches)
    assert (solution.iterations, solution.stop_reason) == (0, "deadline")


def test_it_can_be_interrupted():
    with pytest.raises(InterruptedSearchError):
        paper_ga(random_problem(0, 20), SearchSettings(), Limits(iterations=10, should_stop=lambda: True))
