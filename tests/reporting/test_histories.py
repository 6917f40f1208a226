"""Profiles from histories that the problems recorded, against the definitions written out in loops."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from rhotau.harness.cli import main
from rhotau.results import data_profile, history_profile, open_run, performance_profile
from rhotau.results.analysis.histories import work_unit
from rhotau.results.analysis.primal_curves import has_incumbents
from rhotau.results.store.writer import Cell, Sample, Store

ALGORITHMS = ["ant", "bee", "cat"]
SIZES = {f"p{k}": k + 2 for k in range(8)}


def stored(folder, cells, seeds=1):
    plan = {
        "algorithms": ALGORITHMS,
        "time_limit": 9.0,
        "tolerance": 1e-5,
        "seeds": seeds,
        "costs": ["evaluations"],
    }
    names = dict.fromkeys(cell.problem for cell in cells)
    with Store(folder) as store:
        store.create(plan, {}, [(name, "", {"n": SIZES[name]}) for name in names])
        store.add(*cells)
    return performance_profile(open_run(folder))


def cell(problem, algorithm, status, history, start=100.0, seed=0, **more):
    counts = {"evaluations": 500, "start_value": start, **more}
    return Cell(problem, algorithm, status, [Sample(1.0)], counts=counts, history=history, seed=seed)


def random_cells(seeds):
    rng, cells = np.random.default_rng(3), []
    for problem, algorithm, seed in itertools.product(SIZES, ALGORITHMS, range(seeds)):
        work = np.cumsum(rng.integers(1, 30, 12))
        values = 3 + (97 + seed) * np.cumprod(rng.uniform(0.02, 0.8, 12))
        status = rng.choice(
            ["solved", "iteration_limit", "iteration_limit", "time_limit", "unverified", "wrong"]
        )
        history = list(zip(work.tolist(), values.tolist(), strict=True))
        cells.append(cell(problem, algorithm, str(status), history, 100.0 + seed, seed))
    return cells


def needed(cells, tolerance):
    """The evaluations of each cell by equation (2.2) of Moré and Wild."""
    good, work = [each for each in cells if each.status != "wrong"], {}
    for each in cells:
        least = min(
            (f for other in good if other.problem == each.problem for _, f in other.history), default=0
        )
        start = each.counts["start_value"]
        passing = [
            k for k, f in each.history if start - f >= (1 - tolerance) * (start - least) and each in good
        ]
        work[each.problem, each.seed, each.algorithm] = min(passing, default=math.inf)
    return work


@pytest.mark.parametrize("seeds", [1, 3])
def test_both_profiles_equal_their_definitions(tmp_path, seeds):
    cells = random_cells(seeds)
    profile, pairs = stored(tmp_path, cells, seeds), list(itertools.product(SIZES, range(seeds)))
    for tolerance in (1e-1, 1e-3, 1e-5):
        work = needed(cells, tolerance)
        by_budget, by_ratio = data_profile(profile, tolerance), history_profile(profile, tolerance)
        for name, x in itertools.product(ALGORITHMS, (1, 1.5, 3, 10, 30, 1000)):
            own = [(work[p, s, name], SIZES[p] + 1, min(work[p, s, a] for a in ALGORITHMS)) for p, s in pairs]
            assert by_budget.share(x)[name] == np.mean([k <= x * size for k, size, _ in own])
            assert by_ratio.rho(x)[name] == np.mean([k <= x * best and k < math.inf for k, _, best in own])


def test_no_cell_is_dropped_for_using_up_its_budget_or_for_having_no_history(tmp_path):
    cells = [
        cell("p0", "ant", "iteration_limit", [(1, 100), (30, 0)]),
        cell("p0", "bee", "solved", [(1, 100), (60, 0)]),
        Cell("p0", "cat", "crashed"),
        *(cell("p1", name, "iteration_limit", [], start=math.inf) for name in ALGORITHMS),
    ]
    assert data_profile(stored(tmp_path, cells)).values.to_dict("index") == {
        "p0": {"ant": 10, "bee": 20, "cat": math.inf},
        "p1": dict.fromkeys(ALGORITHMS, math.inf),
    }


def test_a_known_value_counts_and_an_infeasible_start_has_a_relative_accuracy(tmp_path):
    ends = dict(zip(ALGORITHMS, (50, 50.04, 50.06), strict=True))
    cells = [cell("p0", name, "solved", [(3, f)], best_known=0.0) for name, f in ends.items()]
    cells += [cell("p1", name, "solved", [(4, f)], start=math.inf) for name, f in ends.items()]
    assert data_profile(stored(tmp_path, cells), 1e-3).values.to_dict("index") == {
        "p0": dict.fromkeys(ALGORITHMS, math.inf),
        "p1": {"ant": 1, "bee": 1, "cat": math.inf},
    }


def test_a_convergence_plot_runs_to_the_last_evaluation(tmp_path):
    stored(
        tmp_path, [cell("p0", name, "solved", [(1, 100), (9, 10 * k)]) for k, name in enumerate(ALGORITHMS)]
    )
    command = ["profile", str(tmp_path), "--kind", "convergence", "--problem"]
    outputs = [f"--out={tmp_path}/one.{suffix}" for suffix in ("csv", "svg", "tex")]
    assert CliRunner().invoke(main, [*command, "p0", *outputs]).exit_code == 0
    points = pd.read_csv(tmp_path / "one.csv").set_index("algorithm")
    assert points.loc["cat"].to_numpy().tolist() == [[1, 1], [9, 0.2], [500, 0.2]]
    assert "(500,0.2)" in (tmp_path / "one.tex").read_text()
    assert "'p9' is not among the problems" in CliRunner().invoke(main, [*command, "p9"]).stderr


@pytest.mark.parametrize("declared", [False, True])
def test_what_histories_mean_is_declared_and_not_told_by_the_names_of_counts(tmp_path, declared):
    plan = {"algorithms": ["a"], "time_limit": 9.0, "tolerance": 1e-5}
    with Store(tmp_path) as store:
        store.create(plan, {}, [("p", "", {})], declared={"incumbents": False, "evaluations": declared})
        store.add(cell("p", "a", "solved", [(1, 5.0), (2, 1.0)], best_value=1.0))
    profile = performance_profile(tmp_path)
    assert work_unit(profile) == ("evaluations" if declared else None) and not has_incumbents(profile)
