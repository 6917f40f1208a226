"""Sparse derivatives, Hessian products, least squares and the named criteria."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import rosen, rosen_der, rosen_hess_prod

from rhotau.algorithms import Solution, Status, algorithm, solve
from rhotau.problems import InputError, Nonlinear
from rhotau.problems.judge import judge
from rhotau.problems.nonlinear import counting
from rhotau.problems.nonlinear.generators import boxed_chain, chain, chain_in_discs
from rhotau.problems.nonlinear.more_wild import cases


def built(family, n):
    return family(np.random.default_rng(0), n)


@pytest.mark.parametrize(
    ("family", "solver"),
    [
        *((chain, f"scipy:method={name}") for name in ("Newton-CG", "trust-constr", "trust-ncg")),
        (boxed_chain, "auto"),
        (chain_in_discs, "ipopt"),
    ],
)
def test_a_large_problem_is_solved_and_checked_without_a_dense_matrix(family, solver):
    if solver == "ipopt":
        pytest.importorskip("casadi")
    problem = built(family, 6000)
    solve(built(family, 4), solver).status  # noqa: B018 (tracing imports is slow)
    tracemalloc.start()
    try:
        result = solve(problem, solver, tolerance=1e-5)
        assert result.status == "solved", result.message
        assert tracemalloc.get_traced_memory()[1] < 8 * problem.n**2 / 10
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("method", ["SLSQP", "BFGS", "trust-exact", "Nelder-Mead"])
def test_a_dense_method_declines_a_large_problem(method):
    result = solve(built(chain, 20_000), f"scipy:method={method}")
    assert result.status == "unsupported" and "dense" in result.message


def test_a_plugin_gets_dense_matrices_unless_it_asks_for_sparse_ones():
    seen = []

    @algorithm("looking", solves=Nonlinear)
    def looking(problem):
        seen.extend([problem.sparse_jacobian(problem.x0), problem.jacobian(problem.x0)])
        return problem.x0

    assert solve(built(chain_in_discs, 6), "looking").counts["jacobian_evaluations"] == 2
    assert isinstance(seen[0], sparse.csr_array) and type(seen[1]) is np.ndarray
    assert (seen[0].toarray() == seen[1]).all()
    result = solve(built(chain_in_discs, 20_000), "looking")
    assert result.status == "unsupported" and "sparse_jacobian" in result.message


def test_the_check_finds_the_multipliers_of_thousands_of_constraints():
    n, rng = 4000, np.random.default_rng(0)
    best, y = rng.uniform(1, 2, n), rng.uniform(0.5, 1, n // 2) * (rng.random(n // 2) < 0.7)
    rows = sparse.diags_array([1.0, -2.0, 0.5], offsets=[0, 1, 7], shape=(n // 2, n), format="csr")
    centre = best - rows.T @ y
    problem = Nonlinear(
        lambda x: (x - centre) @ (x - centre) / 2,
        np.zeros(n),
        lambda x: x - centre,
        lower=0,
        constraints=lambda x: rows @ x,
        jacobian=lambda x: rows,
        constraint_lower=rows @ best - (y == 0),
    )
    for dual in (None, y, -1000 * y):
        assert judge(problem, Solution(best, dual=dual), 1e-6).status == "solved"
    assert judge(problem, Solution(best + 0.1 * (np.arange(n) == n - 1), dual=y), 1e-6).status == "wrong"


def test_ipopt_starts_again_when_a_matrix_gains_an_entry():
    pytest.importorskip("casadi")

    def bend(x):
        return max(x.sum() - 4, 0)

    problem = Nonlinear(
        lambda x: (x - 5) @ (x - 5) + bend(x) ** 3,
        [0, 0],
        lambda x: 2 * (x - 5) + 3 * bend(x) ** 2,
        hessian=lambda x: sparse.csr_array(2 * np.eye(2) + 6 * bend(x)),
    )
    result = solve(problem, "ipopt")
    assert result.status == "solved" and result.x.sum() == pytest.approx(4 + (math.sqrt(73) - 1) / 6)


@pytest.mark.parametrize("method", ["Newton-CG", "trust-krylov", "trust-constr"])
def test_hessian_products_are_used_and_counted(method):
    result = solve(Nonlinear(rosen, [0.5, 0.5], rosen_der, hessp=rosen_hess_prod), f"scipy:method={method}")
    assert result.status == "solved" and result.counts["hessian_products"] > 5


def test_a_solver_that_stops_calling_f_ends(monkeypatch):
    rows, sides = np.array([[1.0, 1, 0], [1, 0, 1]]), [1.0, 50]
    problem = Nonlinear(
        lambda x: -2 * x[0] - np.log(x[1:]).sum() if x[1:].min() > 0 else math.nan,
        [0.5, 0.5, 0.5],
        lambda x: np.r_[-2, -1 / x[1:]],
        lower=0,
        constraints=lambda x: rows @ x,
        jacobian=lambda x: rows,
        constraint_lower=sides,
        constraint_upper=sides,
        budget=100,
    )
    with pytest.warns(UserWarning):
        assert solve(problem, "scipy:method=trust-constr").status == "iteration_limit"

    @algorithm("circling", solves=Nonlinear)
    def circling(problem):
        while True:
            problem.gradient(problem.x0)

    monkeypatch.setattr(counting, "_MOST_CALLS_WITHOUT_F", 50)
    result = solve(problem, "circling")
    assert (result.status, result.counts["gradient_evaluations"]) == ("iteration_limit", 50)


@pytest.mark.parametrize("method", ["trf", "dogbox", "lm"])
@pytest.mark.parametrize("form", [None, np.array, sparse.csr_array])
def test_least_squares_agrees_with_the_normal_equations(method, form):
    rng = np.random.default_rng(0)
    matrix, data = rng.normal(size=(7, 3)), rng.normal(size=7)
    fit = Nonlinear.least_squares(lambda x: matrix @ x - data, np.ones(3), form and (lambda x: form(matrix)))
    result = solve(fit, f"least-squares:method={method}")
    best, (least,), *_ = np.linalg.lstsq(matrix, data)
    assert result.status == "solved" and result.x == pytest.approx(best, abs=1e-6)
    assert result.objective == pytest.approx(least) == result.history[-1][1]


def test_residuals_and_f_share_one_budget_and_one_history():
    def run(problem):
        problem.f([3.0])
        problem.residuals([2.0])
        problem.residual_jacobian([2.0])
        problem.f([1.0])
        problem.residuals([0.0])

    claim = Nonlinear.least_squares(lambda x: x, [3.0], lambda x: [[1]], budget=3).supervise(run, {})
    assert (claim.status, claim.trace.history) == ("iteration_limit", [(1, 9), (2, 4), (3, 1)])
    assert (claim.counts["evaluations"], claim.counts["residual_jacobian_evaluations"]) == (3, 1)


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("form", ["smooth", "noisy", "stochastic"])
def test_the_residuals_of_more_and_wild_are_as_noisy_as_f(form, noise):
    problem = cases()[14].problem(form).configured(noise=noise)
    squares = problem.supervise(lambda p: Solution(np.sum(p.residuals(p.x0) ** 2)), {}).x
    assert squares == pytest.approx(problem.supervise(lambda p: Solution(p.f(p.x0)), {}).x, rel=1e-12)
    assert (squares == pytest.approx(problem.start_value, rel=1e-9)) == (form != "stochastic" and not noise)


def test_least_squares_names_bad_input_and_declines_other_problems():
    with pytest.raises(InputError, match=r"jacobian returned shape \(2, 3\), not \(3, 2\)"):
        Nonlinear.least_squares(lambda x: np.ones(3), [0, 0], lambda x: np.ones((2, 3)))
    assert solve(cases()[0].problem("nonsmooth"), "least-squares").status == "unsupported"


def half_plane():
    """min 10 (x − 3)² + 10 w² with x + w ≤ 1 and w ≥ 0, at (1, 0) with y = −40 and z = (0, 40)."""
    return Nonlinear(
        lambda x: 10 * (x - [3, 0]) @ (x - [3, 0]),
        [5, 0],
        lambda x: 20 * (x - [3, 0]),
        hessian=lambda x: 20 * np.eye(2),
        lower=[-np.inf, 0],
        constraints=np.sum,
        jacobian=lambda x: np.ones(2),
        constraint_hessian=lambda x, y: np.zeros((2, 2)),
        constraint_upper=1,
    )


def test_the_named_criteria_are_the_first_order_conditions():
    problem = half_plane()
    measured = problem.measure(Solution(np.array([1.5, 0]), dual=[-20], bound_dual=[0, 20]))
    assert measured.measures == {
        "absolute_primal": 0.5,
        "absolute_dual": 10,
        "absolute_complementarity": 10,
        "relative_primal": 0.5 / 4,
        "relative_dual": 10 / 40,
        "relative_complementarity": 10,
    }
    statuses = [
        judge(problem, Solution([1, 0], dual=y), 1e-6, "absolute").status
        for y in ([-40], [-40.001], [40], None, "text")
    ]
    assert statuses == ["solved", "inaccurate", "wrong", "unverified", "unverified"]


@pytest.mark.parametrize("solver", ["ipopt", "scipy:method=trust-constr", "scipy:method=SLSQP"])
def test_solvers_return_multipliers_of_the_right_sign_and_their_provenance(solver):
    if solver == "ipopt":
        pytest.importorskip("casadi")
    result = solve(half_plane(), solver, criterion="relative", tolerance=1e-5)
    if result.dual is None and "SLSQP" in solver:
        pytest.skip("SLSQP has multipliers from SciPy 1.16 on")
    assert result.residual < 1e-4 and result.dual == pytest.approx([-40], rel=1e-3)
    assert result.history and result._claim.provenance["version"][0].isdigit()


def test_ipopt_has_a_margin_only_under_the_strict_check_and_reads_no_stray_file(tmp_path, monkeypatch):
    pytest.importorskip("casadi")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("mu_init 1e5\nmu_linear_decrease_factor 0.99\nstart_with_resto yes\n")
    strict, named = (solve(half_plane(), "ipopt", criterion=name) for name in ("strict", "absolute"))
    assert [each._claim.provenance["options"]["tol"] for each in (strict, named)] == pytest.approx(
        [1e-7, 1e-6]
    )
    assert strict.iterations < solve(half_plane(), "ipopt", option_file_name="ipopt.opt").iterations


@pytest.mark.parametrize("value", [1.5, True])
@pytest.mark.parametrize(
    ("solver", "option", "module"),
    [
        ("ipopt", "max_iter", "casadi"),
        ("scipy", "maxiter", "scipy"),
        ("nlopt", "maxeval", "nlopt"),
        ("py-bobyqa", "maxfun", "pybobyqa"),
        ("least-squares", "max_nfev", "scipy"),
    ],
)
def test_an_option_of_the_wrong_type_is_refused(solver, option, module, value):
    pytest.importorskip(module)
    fit = Nonlinear.least_squares(lambda x: x, [1.0], lambda x: [[1]])
    with pytest.raises(InputError, match=option):
        solve(fit, f"{solver}:{option}={value}")
    with pytest.raises(InputError, match=option):
        solve(fit, solver, **{option: value})


def test_a_point_that_claims_only_feasibility_is_checked_for_that():
    problem = replace(half_plane(), best_known=40)
    assert [judge(problem, Solution(x, Status.FEASIBLE), 1e-6).status for x in ([0, 0], [2, 0])] == [
        "feasible",
        "wrong",
    ]
