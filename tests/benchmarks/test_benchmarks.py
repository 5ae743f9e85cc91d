import json
import random
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import (
    cliffs,
    due_times,
    labour,
    paper_tables,
    peer_report,
    peers,
    reference,
    releases,
    scale,
    shop,
    stop_order,
)
from benchmarks.due_baselines import earliest_due_carts, lateness_by_earliest_due
from benchmarks.peer_solvers import instance_of
from benchmarks.results import read_rows, saved
from benchmarks.running import problem_of
from benchmarks.swap_annealer import anneal_swaps
from benchmarks.waves import Wave, generated, in_folder, matching
from pickplan.samples import paper_wave, shop_wave, with_stock
from pickplan.solver.construction.savings import clarke_wright
from pickplan.solver.model.problem import TICKS_PER_M, Crew
from pickplan.solver.routing.solo import round_trips
from tests.solver.cases import corridor
from tests.solver.cases import problem_of as tiny_problem


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "tiny-1.json").write_text(json.dumps(paper_wave(8)))
    (tmp_path / "reference.csv").write_text("wave,best_known_m\ntiny-1,900\n")
    return tmp_path


def test_a_folder_gives_its_waves(folder):
    (wave,) = in_folder(folder)
    assert (wave.name, wave.best_known_m, len(wave.request["orders"])) == ("tiny-1", 900, 8)
    with pytest.raises(SystemExit, match=r"reference\.csv"):
        in_folder(folder / "absent")


def test_a_pattern_that_matches_nothing_names_the_waves():
    with pytest.raises(SystemExit, match="sample-108"):
        matching(generated(), ["nothing"])


def test_the_papers_tables_have_a_line_for_each_setting(folder, capsys):
    arguments = "--runs 2 --savings-iterations 2 --generations 3 --final-generations 3 --jobs 1"
    paper_tables.main([*arguments.split(), "--folder", str(folder), "--csv", str(folder / "rows.csv")])
    tables = capsys.readouterr().out.split("### ")[1:]
    assert [text.count("\n|") - 2 for text in tables] == [3 + 1, 16, 1]
    assert len(read_rows(folder / "rows.csv")) == 3 * 2 + 1 + 16 * 2 + 2


def test_a_peers_plan_is_checked_and_measured_on_our_matrix():
    problem = problem_of(paper_wave(20))
    instance, batches = instance_of(problem), clarke_wright(problem)
    routes = [[order + 1 for order in batch.orders] for batch in batches]
    assert instance.checked_metres(routes) == sum(batch.distance for batch in batches) / TICKS_PER_M
    assert instance.checked_metres(routes[1:]) is None
    assert instance.checked_metres([list(range(1, 21))]) is None
    scaled = instance.scaled_distance(10_000)
    assert (scaled * instance.distance.max() == instance.distance * scaled.max()).all()
    assert instance_of(problem_of(paper_wave(20, lines_per_order=3))) is None


def test_saved_rows_show_losses_and_failures(tmp_path):
    metres = {("a", "pickplan"): 99, ("a", "hgs"): 100, ("b", "pickplan"): 204, ("b", "hgs"): 200, ("b", "pyvrp"): None}
    rows = [
        {"wave": wave, "solver": solver, "limit_s": 1, "distance_m": distance, "proven_gap_pct": 0.5}
        for (wave, solver), distance in metres.items()
    ]
    saved(rows, tmp_path / "rows.csv")
    (table,) = peer_report.tables(read_rows(tmp_path / "rows.csv"))
    assert table.splitlines()[4:] == [
        "| a | 99.00 | - | 100.0 | -1.00% | 0.50% |",
        "| b | 204.0 | - | 200.0 | **+2.00%, a loss** | 0.50% |",
        "| Mean | 151.5 | - | 150.0 | **+1.00%, a loss** | 0.50% |",
    ]


def test_peers_run_only_the_limits_asked_for_and_not_yet_saved(folder):
    options = peers.parse(["--solvers", "hgs", "pyvrp", "--seeds", "1", "--limits-for", "hgs/*=2,3"])
    earlier = [{"wave": "tiny-1", "solver": "pyvrp", "seed": 1.0, "limit_s": 10.0}]
    assert [task.args[-1] for task in peers.tasks(in_folder(folder), options, earlier)] == [[2, 3], [1, 60]]


def test_reference_gaps_are_summed_up_by_set():
    common = {"set": "x", "limit_s": 10, "best_known_m": 100.0, "proven_gap_pct": 2}
    rows = [common | {"wave": f"x-{m}", "distance_m": m, "seconds": s} for m, s in ((100, 9.5), (101, 10.5))]
    assert "| x | 2 | +0.50% | +1.00% | 2.00% | 10.00 | 0.50 |" in list(reference.tables(rows))[1]


def test_releases_are_compared_with_the_first_run_of_each_wave():
    runs = [("a", "old", 200, 100), ("a", "new", 198, 101), ("b", "old", 100, 50), ("b", "new", 102, 50)]
    rows = [{"case": "x", "wave": w, "run": run, "distance_m": m, "lower_bound_m": bound} for w, run, m, bound in runs]
    (table,) = releases.tables(rows)
    assert table.splitlines()[4:] == [
        "| a | 200 | -1.00% | +1.00% |",
        "| b | 100 | +2.00% | +0.00% |",
        "| Mean |  | +0.50% |  |",
    ]


@pytest.mark.parametrize(
    ("feature", "field"),
    [
        (cliffs.loose_due_times, "has_due_times"),
        (cliffs.a_sku_in_two_bins, "stock"),
        (cliffs.a_fragile_line, "layer"),
        (cliffs.a_kept_cart, "has_pinned_orders"),
        (cliffs.a_second_kind_of_cart, "cart_kinds"),
    ],
)
def test_each_feature_that_hardly_binds_reaches_the_solver(feature, field):
    request = shop_wave(12, 4)
    plain, changed = (getattr(problem_of(each), field) for each in (request, feature(deepcopy(request))))
    assert plain is None or plain is False
    assert changed is not plain


def test_the_timed_matrix_covers_the_whole_floor():
    (table,) = scale.tables(scale.matrix())
    assert "2,736 locations at 1,368 pick points" in table


def test_the_swap_annealer_sorts_two_ends_of_a_corridor_apart():
    places = [TICKS_PER_M * metres for metres in (-30, 30, -20, 20, -10, 10)]
    assert anneal_swaps(tiny_problem(corridor(*places), [[1, 3], [2], [5], [4, 6]], [1] * 4, [2]), 0.1) == 120


def test_the_stock_baseline_fixes_each_lines_nearest_bin():
    request = with_stock(shop_wave(5))
    problem, fixed = problem_of(request), problem_of(shop.nearest_bins_first(request))
    assert (problem.stock is not None, fixed.stock) == (True, None)
    assert (round_trips(problem) == round_trips(fixed)).all()


def test_earliest_due_first_on_a_corridor():
    crew = Crew(1, 1.0, 0.0, np.zeros(3), due_s=np.array([30.0, 10, 5]), priority=np.array([1.0, 1, 3]))
    problem = replace(tiny_problem(corridor(1, 2, 4), [[1], [2], [3]], [1] * 3, [2]), crew=crew)
    carts = earliest_due_carts(problem, crew)
    assert carts == [([2, 1], 8), ([0], 2)]
    assert lateness_by_earliest_due(crew, carts[::-1]) == (3 * (8 - 5), 1)


def test_planted_due_times_can_be_met_and_tight_ones_are_missed():
    request = paper_wave(108)
    carts = [(batch.orders, batch.distance) for batch in clarke_wright(problem_of(request))]
    crew = due_times.crew_of(due_times.planted(request, carts, random.Random(1)))
    assert len(set(crew.due_s)) > 1
    assert not (crew.due_s % 900).any()
    dealt = random.Random(1).sample(carts, len(carts))
    assert (np.array(due_times.finish_times(crew, dealt)) <= crew.due_s).all()
    crew = due_times.crew_of(due_times.tight(request, carts, random.Random(1)))
    assert lateness_by_earliest_due(crew, carts)[1] > 0


def test_the_spurs_and_the_layers_stand_for_the_same_waves_as_the_features():
    row = labour.compare(Wave("tiny", shop_wave(5, 3)), iterations=20)
    assert row["spurs_s"] == pytest.approx(row["for_time_s"])
    assert row["for_time_s"] <= row["for_metres_s"]
    row = stop_order.compare(5, 3, 1, iterations=20)
    assert row["shortest_m"] <= row["by_code_m"] == row["layers_m"] <= row["ignored_m"]
