import cvxpy as cp
import numpy as np
import pytest

from rhotau.algorithms import solve
from rhotau.problems import InputError, IntegerProgram, Program, from_cvxpy, to_cvxpy


def models():
    rng = np.random.default_rng(0)
    A, b, weight = rng.normal(size=(6, 3)), rng.normal(size=6), cp.Parameter(nonneg=True, value=0.3)
    x, X = cp.Variable(3, name="x"), cp.Variable((2, 3), nonneg=True, name="X")
    on, count = cp.Variable((2, 3), boolean=True), cp.Variable(integer=True, bounds=[-2, 4])
    S = cp.Variable((2, 2), symmetric=True)
    yield Program, cp.Minimize(cp.sum_squares(A @ x - b) + weight * cp.norm1(x) + 5), []
    yield Program, cp.Maximize(b[:3] @ x - cp.quad_form(x, A.T @ A) - 2), [cp.sum(x) == 1, x >= -0.1]
    yield Program, cp.Minimize(cp.sum_squares(x) - b[:3] @ x), []
    yield Program, cp.Maximize(cp.sum(cp.multiply(A[:2], X)) + 1), [cp.sum(X, axis=0) <= [1, 2, 3]]
    yield Program, cp.Minimize(cp.sum(cp.abs(S - A[:2, :2])) + S[0, 1] / 2), []
    objective = cp.Maximize(cp.sum(cp.multiply(A[:2], X)) - cp.sum(on) / 4 - count + 3)
    yield IntegerProgram, objective, [2.5 * on >= X, cp.sum(on) <= count + 0.5]


@pytest.mark.parametrize(("kind", "objective", "constraints"), list(models()))
def test_the_program_has_the_models_optimum_and_leads_back(kind, objective, constraints):
    model = cp.Problem(objective, constraints)
    program = from_cvxpy(model)
    result = solve(program)
    assert type(program) is kind and result.status == "solved"
    to_cvxpy(model, result.x)
    assert objective.value == pytest.approx(result.objective, abs=1e-6)
    assert all(np.max(constraint.violation()) < 1e-6 for constraint in constraints)
    assert result.objective == pytest.approx(
        model.solve(cp.CLARABEL if kind is Program else cp.SCIPY), abs=1e-6
    )


def test_names_follow_the_models_indices():
    X = cp.Variable((2, 2), name="X")
    program = from_cvxpy(cp.Problem(cp.Minimize(0), [np.array([[1, 2], [3, 4]]) == X]))
    assert dict(zip(program.names, solve(program).x, strict=True))["X[0,1]"] == pytest.approx(2)


def test_what_is_not_supported_is_named():
    x, n = cp.Variable(2), cp.Variable(integer=True)
    for objective, constraints, error in [
        (cp.exp(x[0]) + n, [], "is an integer variable, which a conic program cannot have"),
        (cp.square(n - 0.3), [], "quadratic objective is not supported in an integer program"),
        (-cp.square(x[0]), [], "not convex"),
        (cp.Parameter(name="price") * x[0], [], "price has no value"),
    ]:
        with pytest.raises(InputError, match=error):
            from_cvxpy(cp.Problem(cp.Minimize(objective), constraints))
