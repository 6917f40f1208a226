"""Work outside the clock, and times that solvers report of themselves, never decide a ranking unseen."""

import functools

import pandas as pd
import pytest
from programs.samples import LP

from rhotau.algorithms import command_algorithm, forms, registry
from rhotau.algorithms.registry import Algorithm, algorithms_for
from rhotau.problems import IntegerProgram, Program
from rhotau.results import read_results
from rhotau.results.store.fairness import untimed_work
from rhotau.results.store.run import open_run

PLUGIN = """
import time
from rhotau.algorithms import Solution, algorithm, forms, solve
from rhotau.problems import Program

def work(problem):
    time.sleep(0.2)
    return Solution(solve(problem, "highs").x, solve_time=0.125)

algorithm("early", solves=Program, prepare=work)(lambda found: found)

@algorithm("fair", solves=Program, prepare=forms.range_form, finish=forms.restore)
def fair(qp):
    import osqp
    solver = osqp.OSQP(algebra="builtin")
    solver.setup(qp.P, qp.c, qp.A, qp.lower, qp.upper, eps_abs=1e-9, eps_rel=1e-9, verbose=False)
    time.sleep(0.02)
    return Solution(solver.solve(raise_error=False).x, solve_time=0.25)
"""


def test_a_solve_in_prepare_is_warned_of_and_own_times_are_called_so(bench, tmp_path):
    (tmp_path / "a.lp").write_text(LP)
    (tmp_path / "plugin.py").write_text(PLUGIN)
    chosen = ("--plugin", "plugin.py", "--algorithms", "early,fair", "--repeats", "1")
    printed = bench("run", "--problems", "a.lp", *chosen, "--out", "run").stdout
    assert "Warning: early runs code of its own outside the clock" in printed
    assert "fair runs code" not in printed
    run = open_run(tmp_path / "run")
    assert read_results(run, cost="time+prepare_time").costs.iloc[0].idxmin() == "fair"
    own = read_results(run, cost="solve_time")
    assert (own.cost, own.limit) == ("solve_time", run.plan["time_limit"])
    assert any("own report, which is not checked" in note for note in own.notes)


@pytest.mark.parametrize(("outside", "is_warning"), [(0.5, False), (1.5, True)])
def test_untimed_work_is_a_note_unless_it_decides_a_place(outside, is_warning):
    cells = pd.DataFrame(
        {"algorithm": ["mine", "rival"], "time": [1.0, 2.0], "prepare_time": [outside, None]}
    ).assign(problem="p", status="solved")
    warnings, notes = untimed_work(cells, ["problem", "algorithm"], ["mine"])
    assert (len(warnings), len(notes)) == (is_warning, not is_warning)
    assert ("60%" if is_warning else "33%") in (warnings + notes)[0]


def test_only_steps_that_are_not_rhotaus_are_named():
    def is_named(**steps):
        return Algorithm("mine", len, Program, **steps).has_own_untimed_code

    assert not is_named(prepare=functools.partial(forms.range_form, free_rows=True), finish=forms.restore)
    assert is_named(prepare=forms.range_form, finish=lambda form, found: found)
    assert is_named(prepare=functools.wraps(forms.range_form)(lambda problem: problem))
    entries = [entry for kind in (Program, IntegerProgram) for entry in algorithms_for(kind).values()]
    assert not any(entry.has_own_untimed_code for entry in entries if entry.built_in)


@pytest.mark.parametrize("given", [{}, {"keep_alive": True}, {"write": print}, {"read": print}])
def test_a_program_is_named_if_it_or_its_plugin_works_outside_the_clock(given, monkeypatch):
    monkeypatch.setattr(registry, "_algorithms", registry._algorithms.copy())
    monkeypatch.setattr(registry, "check_names_against_built_in", False)
    command_algorithm("outside", "solver" if "keep_alive" in given else "solver {problem}", **given)
    assert registry.find_algorithm(Program, "outside").has_own_untimed_code == bool(given)
