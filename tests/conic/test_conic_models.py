import cvxpy as cp
import numpy as np
import pytest

from rhotau.algorithms import solve
from rhotau.problems import Conic, InputError, from_cvxpy, to_cvxpy

rng = np.random.default_rng(0)
A, b, mean = rng.normal(size=(8, 4)), rng.normal(size=8), rng.uniform(0.5, 1.5, 4)
S = A.T @ A / 8
x, t = cp.Variable(4), cp.Variable()
boxed = cp.Variable(4, bounds=[-0.1, np.array([0.2, np.inf, 0.3, np.inf])])
X, Y = cp.Variable((4, 4), PSD=True), cp.Variable((4, 3))
H = cp.Variable((2, 2), hermitian=True)
simplex = [x >= 0, cp.sum(x) == 1]
MODELS = {
    "portfolio": (cp.Maximize(mean @ x + 2), [cp.norm(A @ x) <= 2, *simplex]),
    "square-root lasso": (cp.Minimize(cp.norm(A @ x - b) + 0.1 * cp.norm1(x)), []),
    "quadratic in a ball": (cp.Minimize(cp.sum_squares(A @ x - b)), [cp.quad_form(x, S) <= 0.01]),
    "concave quadratic": (cp.Maximize(mean @ x - cp.quad_form(x, S)), [cp.norm(x) <= 0.3]),
    "bounds": (cp.Minimize(cp.norm(A @ boxed - b)), [boxed[1] <= np.inf]),
    "inverse": (cp.Minimize(mean @ cp.inv_pos(x)), simplex),
    "geometric mean": (cp.Maximize(cp.geo_mean(x)), [mean @ x <= 1]),
    "logistic": (cp.Minimize(cp.sum(cp.logistic(cp.multiply(np.sign(b), A @ x))) + cp.norm1(x) / 4), []),
    "entropy": (cp.Maximize(cp.sum(cp.entr(x))), [mean @ x == 0.95, *simplex]),
    "log-sum-exp": (cp.Minimize(cp.log_sum_exp(A @ x + b) + cp.sum_squares(x)), []),
    "divergence": (cp.Minimize(cp.sum(cp.kl_div(x, mean))), simplex),
    "water filling": (cp.Maximize(cp.sum(cp.log(mean + x))), simplex),
    "max-cut": (cp.Minimize(cp.trace(S @ X)), [cp.diag(X) == 1]),
    "largest eigenvalue": (cp.Minimize(cp.lambda_max(S + cp.diag(x))), [cp.sum(x) == 0]),
    "nearest correlation": (cp.Minimize(cp.norm(X - 3 * S, "fro")), [cp.diag(X) == 1]),
    "nuclear norm": (cp.Minimize(cp.normNuc(Y)), [A[:2] @ Y == A[2:4, :3]]),
    "log det": (cp.Maximize(cp.log_det(X) - cp.trace(S @ X)), []),
    "hermitian": (
        cp.Minimize(cp.real(cp.trace(np.array([[1, 1j], [-1j, 3]]) @ H))),
        [H >> 0, cp.trace(H) == 1],
    ),
    "power": (cp.Maximize(t), [cp.PowCone3D(x[0], x[1], t, 0.3), mean @ x <= 1, x >= 0]),
    "weighted mean": (cp.Maximize(t), [cp.PowConeND(x, t, np.array([0.1, 0.2, 0.3, 0.4])), mean @ x <= 1]),
    "every cone": (
        cp.Minimize(cp.lambda_max(S + cp.diag(x)) + cp.norm(x) + cp.sum(cp.exp(x)) + cp.sum_squares(x) - t),
        [cp.PowCone3D(x[0] + 1, x[1] + 1, t, 0.7), cp.sum(x) == 0],
    ),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_model_keeps_the_optimum_that_cvxpy_finds(name):
    model = cp.Problem(*MODELS[name])
    expected = pytest.approx(model.solve(solver="CLARABEL"), rel=1e-5, abs=1e-6)
    problem = from_cvxpy(model)
    result = solve(problem, tolerance=1e-7)
    assert isinstance(problem, Conic) and (result.status, result.objective) == ("solved", expected)
    for variable in model.variables():
        variable.value = None
    to_cvxpy(model, result.x)
    assert model.objective.value == expected
    assert all(np.max(rule.violation()) < 1e-5 for rule in model.constraints if name != "bounds")


def test_integer_variables_are_refused_by_name_or_relaxed():
    on = cp.Variable(2, boolean=True, name="on")
    model = cp.Problem(cp.Minimize(cp.norm(on - np.array([0.5, 3]))))
    with pytest.raises(InputError, match=r"on\[0\] is an integer variable.*relax=True"):
        from_cvxpy(model)
    assert solve(from_cvxpy(model, relax=True)).objective == pytest.approx(2, abs=1e-5)
