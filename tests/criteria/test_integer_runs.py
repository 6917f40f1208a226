"""Heuristics and near misses on integer programs, through a run."""

import pytest

from rhotau.harness import run
from rhotau.problems import IntegerProgram, LinearSystem, Solution
from rhotau.problems.judge import judge
from rhotau.reports import views
from rhotau.results import open_run, performance_profile, read_results

PLUGIN = """
import time
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from rhotau.algorithms import Solution, algorithm
from rhotau.problems import Instance, IntegerProgram, LinearSystem, suite

@suite("cover", problem_type=IntegerProgram)
def cover(scale):
    # The relaxation takes 1.25 of the first item. Two of it cost 20, and the optimum is the second alone.
    rows = LinearSystem([[4, 5]], row_lower=5, lower=0, upper=2)
    yield Instance("published", lambda rng: IntegerProgram(rows, [10, 15], optimum=15))
    yield Instance("open", lambda rng: IntegerProgram(rows, [10, 16]))

@algorithm("dive", solves=IntegerProgram)
def dive(problem, claim: str = "feasible"):
    start, system = time.perf_counter(), problem.constraints
    rows, lower = LinearConstraint(system.A, system.row_lower, system.row_upper), system.lower.copy()
    while True:
        x = milp(problem.c, constraints=rows, bounds=Bounds(lower, system.upper)).x
        fractions = np.where(abs(x - x.round()) > 1e-6, x % 1, -1)
        if fractions.max() < 0:
            return Solution(x, claim, trace=[(time.perf_counter() - start, x)])
        lower[fractions.argmax()] = np.ceil(x[fractions.argmax()])

@suite("pair", problem_type=IntegerProgram)
def pair(scale):
    one = LinearSystem([[1, 1]], 1, 1, 0, 1)
    yield Instance("min", lambda rng: IntegerProgram(one, [100000, 100005]))
    yield Instance("max", lambda rng: IntegerProgram(one, [100005, 100000], maximize=True))

@algorithm("fixed", solves=IntegerProgram)
def fixed(problem, first: float = 0, second: float = 0, claim: str = "solved"):
    return Solution([first, second], claim)

@algorithm("pick", solves=IntegerProgram)
def pick(problem, item: int = 0, proves: bool = False):
    return Solution(np.eye(2)[item], bound=abs(problem.c[item]) if proves else None)
"""
LIMIT = 30


@pytest.fixture(scope="module")
def measure(tmp_path_factory):
    plugin = tmp_path_factory.mktemp("integer") / "picks.py"
    plugin.write_text(PLUGIN)

    def measured(suite, algorithms, **options):
        out = tmp_path_factory.mktemp(suite) / "run"
        run(suite, plugins=[plugin], algorithms=algorithms, repeats=1, time_limit=LIMIT, out=out, **options)
        return open_run(out)

    return measured


def test_a_heuristic_is_feasible_and_has_its_gap_and_its_primal_integral(measure):
    stored = measure("cover", ["dive", "dive:claim=solved", "highs"])
    cells = stored.cells.set_index(["algorithm", "problem"])
    assert set(cells.loc["dive", "status"]) == {"feasible"}
    assert set(cells.loc["dive:claim=solved", "status"]) == {"wrong"}
    for problem, best, gap in (("published", 15, 0.25), ("open", 16, 0.2)):
        cell = cells.loc["dive", problem]
        found = cell["first_solution_time"]
        assert (cell["objective"], cell["best_value"]) == (20, best) and 0 < found < LIMIT
        assert cell["primal_integral"] == pytest.approx(found + gap * (LIMIT - found))
    table = views.build("feasible", performance_profile(read_results(stored.folder))).table
    assert table.rows == [["dive", 2, 2, *map(pytest.approx, (0.2, 0.225, 0.25))]]


def test_a_refused_point_is_mended_before_it_speaks_and_a_false_feasible_claim_is_counted(measure):
    """The first point is no whole one, but rounds to the optimum of 16. The second costs 20."""
    algorithms = ["fixed:second=0.99:claim=feasible", "fixed:first=2"]
    stored = measure("cover", algorithms, problems=["open"], criterion="miplib:1e-4")
    assert stored.cells["status"].tolist() == ["wrong", "wrong"]
    assert stored.cells["message"].iloc[1].endswith("reached 16")
    assert any("would refuse 2 of the solvers' 2 claims" in note for note in stored.judged("claimed").notes)


def test_miplib_at_another_tolerance_gives_the_verdicts_of_a_run_at_that_one(measure):
    """The second item is worse by 5e-5. A bound that says otherwise is false at any tolerance."""
    algorithms = ["pick", "pick:item=1", "pick:item=1:proves=true"]
    tight, loose = measure("pair", algorithms), measure("pair", algorithms, criterion="miplib:1e-4")
    for judged in (loose, tight.judged("miplib:1e-4")):
        assert judged.cells["status"].tolist() == ["solved", "solved", "wrong"] * 2
    for judged in (tight, loose.judged("miplib:1e-6")):
        assert judged.cells["status"].tolist() == ["solved", "wrong", "wrong"] * 2
    for judged, count in (
        (tight, 0),
        (loose, 1),
        (tight.judged("miplib"), 1),
        (loose.judged("miplib:1e-6"), 1),
    ):
        assert sum("No value is published for min, max" in note for note in judged.notes) == count


@pytest.mark.parametrize("optimum", [None, 1])
def test_miplib_says_when_it_takes_optimality_on_trust(optimum):
    program = IntegerProgram(LinearSystem([[1]], 1, 2), [1], optimum=optimum)
    found = judge(program, Solution([1]), 1e-4, "miplib")
    assert found.status == "solved" and ("optimality was not checked" in found.message) == (optimum is None)
