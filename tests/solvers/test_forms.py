"""The ready-made forms, each solved by a solver that rhotau's own adapters do not drive."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from programs.samples import planted
from scipy import sparse

from rhotau.algorithms import Solution, Status, forms, solve
from rhotau.problems import InputError, LinearSystem
from rhotau.problems.judge import judge


def by_cvxopt(form, A, b, G, h):
    """x, and the multipliers of Ax = b and of Gx ≤ h."""
    cvxopt = pytest.importorskip("cvxopt")
    data = (form.Q.toarray(), form.c, G.toarray(), h, A.toarray(), b)
    options = {"show_progress": False, "abstol": 1e-10, "reltol": 1e-10, "feastol": 1e-10}
    found = cvxopt.solvers.qp(*map(cvxopt.matrix, data), kktsolver="ldl", options=options)
    return [np.ravel(found[name]) for name in "xyz"]


def between(form, rows, low, high):
    """x, and one multiplier for each row of low ≤ rows·x ≤ high."""
    rows, equal = sparse.csr_array(rows), low == high
    below, above = np.isfinite(high) & ~equal, np.isfinite(low) & ~equal
    G, h = sparse.vstack([rows[below], -rows[above]]), np.append(high[below], -low[above])
    x, y, z = by_cvxopt(form, rows[equal], low[equal], G, h)
    v = np.zeros(low.size)
    v[equal] = y
    v[below] += z[: below.sum()]
    v[above] -= z[below.sum() :]
    return x, v


def solve_range(form):
    return between(form, form.A, form.lower, form.upper)


def solve_split(form):
    rows = sparse.vstack([form.A, form.G, sparse.eye_array(form.c.size)])
    return between(
        form, rows, np.r_[form.b, form.h_lower, form.lower], np.r_[form.b, form.h_upper, form.upper]
    )


def solve_conic(form):
    return between(form, form.A, np.where(np.arange(form.b.size) < form.cones.zero, form.b, -np.inf), form.b)


def solve_inequality(form):
    x, y, z = by_cvxopt(form, form.A, form.b, form.G, form.h)
    return x, np.append(y, z)


@pytest.mark.parametrize(
    ("convert", "solver"),
    [
        (forms.range_form, solve_range),
        (forms.split_form, solve_split),
        (forms.conic_form, solve_conic),
        (forms.inequality_form, solve_inequality),
    ],
)
def test_a_form_has_the_optimum_and_the_way_back_for_its_multipliers(convert, solver):
    for seed in range(3):
        program, _, _, optimum = planted(seed, True)
        form = convert(program)
        x, v = solver(form)
        claim = forms.restore(form, Solution(x, dual=v))
        verdict = judge(program, claim, 1e-6, "absolute")
        assert (verdict.status, verdict.objective) == ("solved", pytest.approx(optimum))
        assert program.Q @ x + program.c == pytest.approx(
            program.constraints.A.T @ claim.dual + claim.bound_dual, abs=1e-6
        )
        np.testing.assert_array_equal(form.P.toarray(), np.triu(program.Q.toarray()))


def test_restore_keeps_a_point_and_a_ray_and_names_a_wrong_length():
    form = forms.range_form(LinearSystem([[1, 1]], 2, lower=0))
    assert forms.restore(form, [1, 1]).x == [1, 1]
    assert forms.restore(form, Solution(None, Status.UNBOUNDED, dual=[1, 0])).dual == [1, 0]
    with pytest.raises(InputError, match="1 multipliers, but the form has 3 rows"):
        forms.restore(form, Solution([1, 1], dual=[0]))


def test_the_example_plugin_meets_a_criterion_that_needs_multipliers():
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "qp_plugin.py"))
    result = solve(planted(0, True)[0], "admm:margin=100", criterion="absolute", tolerance=1e-4)
    assert result.status == "solved" and result.solve_time > 0
