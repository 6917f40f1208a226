"""Sets and semi-continuous variables, whose rules a solver's plain form may only approximate."""

import numpy as np
import pytest
from scipy.optimize import linprog

from rhotau.algorithms import solve
from rhotau.problems import IntegerProgram, LinearSystem, read
from rhotau.problems.integer.reformulation import Searched, plain_form, search_by_branching
from rhotau.problems.suite import find_suite

SOS_OVER_FREE_VARIABLES = """Maximize
 obj: z1 + z2 + z3
Subject To
 a: x1 + x2 + x3 = 3
 b: x1 + 2 x2 + 4 x3 = 5
Bounds
 x1 free
 x2 free
 x3 free
Binary
 z1 z2 z3
SOS
 s1: S1:: x1:1 z1:2
 s2: S1:: x2:1 z2:2
 s3: S1:: x3:1 z3:2
End
"""


def test_sets_over_free_variables_are_solved_and_confirmed(tmp_path):
    (tmp_path / "a.lp").write_text(SOS_OVER_FREE_VARIABLES)
    result = solve(read(tmp_path / "a.lp"))
    assert (result.status, result.objective) == ("solved", 1)


@pytest.mark.parametrize("seed", range(16))
def test_a_set_without_bounds_has_the_best_optimum_of_its_choices(seed):
    rng, kind = np.random.default_rng(seed), 1 + seed % 2
    A, b, c = rng.integers(-3, 4, (6, 4)), rng.integers(-2, 6, 6), rng.integers(-3, 4, 4)
    best = np.inf
    for start in range(5 - kind):
        bounds = [(None, None) if start <= j < start + kind else (0, 0) for j in range(4)]
        found = linprog(c, A, b, bounds=bounds, options={"presolve": False})
        best = min(best, {0: found.fun, 2: np.inf, 3: -np.inf}[found.status])
    result = solve(IntegerProgram(LinearSystem(A, row_upper=b), c, False, sos=[(kind, range(4))]))
    value = {"solved": result.objective, "infeasible": np.inf, "unbounded": -np.inf}[result.status]
    assert value == pytest.approx(best)


def test_what_leaks_through_a_switch_is_branched_away():
    """min x + 1e7 y with x + y ≥ 1.5e-5, where x is 0 or from 60 to 100. A switch of 1.5e-7 passes for 0."""
    system = LinearSystem([[1, 1]], 1.5e-5, lower=[60, 0], upper=[100, 1])
    data = IntegerProgram(system, [1, 1e7], False, semicontinuous=[True, False]).data
    form = plain_form(data)

    def relaxed(rows):
        A, bounds = rows.A.toarray(), np.column_stack([rows.lower, rows.upper])
        found = linprog(
            form.c, np.vstack([-A[:1], A[1:]]), [-rows.row_lower[0], *rows.row_upper[1:]], bounds=bounds
        )
        return Searched(found.x, found.fun, True)

    assert relaxed(form.system).x[0] == pytest.approx(1.5e-5)
    x, bound, finished = search_by_branching(data, form, relaxed)
    assert finished and (x[0], bound) == pytest.approx((60, 60))


def test_miplib_2017_has_its_values_and_its_relaxations(data):
    def build(suite, name):
        return next(own for own in find_suite(suite).instances("paper") if own.name == name).build(None)

    assert len(list(find_suite("miplib2017").instances("paper"))) == 240
    assert build("miplib2017", "neos859080").known.status == "infeasible"
    whole, relaxed = build("miplib2017", "sp150x300d"), build("miplib2017-lp", "sp150x300d")
    assert whole.known.value == 69 and whole.source.name == "sp150x300d.mps.gz" and relaxed.source is None
    assert solve(relaxed).objective == pytest.approx(solve(whole.relaxation).objective)
