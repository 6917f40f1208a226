"""Every installed solver on every type that it declares, against answers that are known by construction."""

import functools
import math

import numpy as np
import pytest
from integer.small import random_program
from programs.samples import planted
from scipy import sparse

from rhotau.algorithms import solve, sweep
from rhotau.algorithms.solvers.solver import all_solvers
from rhotau.problems import (
    Cones,
    Conic,
    IntegerProgram,
    Knapsack,
    LinearSystem,
    NetworkQP,
    Program,
)

INF = np.inf
SOLVERS = {solver.name: solver for solver in all_solvers()}
#: These have no clock, so a limit on iterations stands in.
WITHOUT_CLOCK = {
    "piqp": "max_iter=1",
    "proxqp": "max_iter=1",
    "clp": "method=primal:maxIterations=1",
    "csdp": "maxiter=1",
}


def contradiction(name):
    """ProxQP and Clp see a contradiction only between equations, and COPT's barrier method only between others."""
    if name in ("proxqp", "clp"):
        return LinearSystem([[1, 1], [1, 1]], [3, 1], [3, 1], lower=0)
    return LinearSystem([[1, 1], [1, 2]], [3, -9], [9, 1], lower=0)


def able(*kinds):
    def case(name, kind):
        missing = SOLVERS[name].version() is None
        return pytest.param(name, kind, marks=pytest.mark.skipif(missing, reason=f"{name} is not installed"))

    return pytest.mark.parametrize(
        ("name", "kind"),
        [case(name, kind) for name in SOLVERS for kind in kinds if kind in SOLVERS[name].solves],
    )


def program(kind, system, c, **more):
    """The program as one of this kind. A quadratic or conic one gains a variable that is 0 at every optimum."""
    if kind == "integer":
        return IntegerProgram(system, c, **more)
    if kind == "lp":
        return Program(system, c, **more)
    A, sign = (
        sparse.hstack([system.A, sparse.csr_array((system.A.shape[0], 1))]),
        -1 if more.get("maximize") else 1,
    )
    wider = LinearSystem(A, system.row_lower, system.row_upper, [*system.lower, -INF], [*system.upper, INF])
    if kind == "qp":
        return Program(wider, [*c, 0], sign * np.diag([0.0] * len(c) + [1.0]), **more)
    rows = np.vstack([system.A.toarray(), np.eye(len(c))])
    sides = np.concatenate([system.row_upper, system.upper, -system.row_lower, -system.lower])
    finite = np.isfinite(sides)
    return Conic(
        np.vstack([rows, -rows])[finite], sides[finite], c, Cones(nonnegative=int(finite.sum())), **more
    )


every_kind = able("lp", "qp", "integer", "conic")


@able("lp", "qp")
def test_a_planted_optimum_with_the_signs_of_its_multipliers(name, kind):
    for seed in range(2):
        problem, x, _, optimum = planted(seed, kind == "qp")
        # PDLP takes only a diagonal Q. COPT 9.0.1 misses these optima with a full one, also from an MPS file.
        if name in ("pdlp", "copt") and kind == "qp":
            diagonal = np.diag(problem.Q.diagonal())
            problem = Program(problem.constraints, problem.c + problem.Q @ x - diagonal @ x, diagonal)
            optimum = x @ diagonal @ x / 2 + problem.c @ x
        result = solve(problem, name, tolerance=1e-5)
        assert (result.status, result.objective) == ("solved", pytest.approx(optimum, rel=1e-5)), (
            result.message
        )
        assert max(result.measures[f"absolute_{part}"] for part in ("primal", "dual", "gap")) < 1e-3


@able("qp")
def test_off_diagonals_and_the_factor_half_arrive(name, kind):
    result = solve(Program(LinearSystem([[1, 1]], 2, 2, 0, 9), [-3, 0], [[4, 1], [1, 2]]), name)
    if name == "pdlp":
        assert result.status == "unsupported" and "diagonal" in result.message
    else:
        assert result.x == pytest.approx([1.25, 0.75], abs=1e-5)


@able("lp", "qp")
def test_each_multiplier_has_its_value(name, kind):
    # Each variable is held by one side: a row's lower, a row's upper, a range's two, an equation, and two bounds.
    rows = LinearSystem(
        np.eye(5, 7), [1, -INF, -1, -1, 4], [INF, 3, 2, 2, 4], [-INF] * 5 + [2, -INF], [INF] * 6 + [5]
    )
    c = [2, -7, 3, -4, 5, 6, -8]
    result = solve(program(kind, rows, c), name)
    assert result.status == "solved", result.message
    assert result.dual == pytest.approx(c[:5], abs=1e-4)
    if name != "cvxpy":
        assert result.bound_dual[:7] == pytest.approx([0] * 5 + c[5:], abs=1e-4)


@able("conic")
def test_each_cone_with_its_multipliers(name, kind):
    root = math.sqrt(2)
    # min x with s = b + x·e₁ or so in the cone: the cone, b, A's one column, and the least x.
    cases = {
        "second_order": (Cones(second_order=(3, 2)), [0, 3, 4, 0, 1], [-1, 0, 0, -1, 0], 5),
        # The largest eigenvalue of [[2, 1, 0], [1, 2, 0], [0, 0, 1]].
        "semidefinite": (Cones(semidefinite=(3,)), [-2, -root, 0, -2, 0, -1], [-1, 0, 0, -1, 0, -1], 3),
        "exponential": (Cones(exponential=2), [2, 1, 0, 1, 1, 0], [0, 0, -1] * 2, math.e**2),
        "power": (Cones(power=(0.25, 0.5)), [0, 1, 2, 0, 1, 1], [-1, 0, 0] * 2, 16),
    }
    for cone, (cones, b, column, least) in cases.items():
        A = np.array(column, float)[:, None]
        result = solve(Conic(A, b, [1.0], cones), name)
        if cone not in SOLVERS[name].cones:
            assert result.status == "unsupported"
            continue
        assert (result.status, result.objective) == ("solved", pytest.approx(least, rel=1e-5)), (
            cone,
            result.message,
        )
        assert (*(A.T @ result.dual), np.dot(b, result.dual)) == pytest.approx((-1, -least), rel=1e-4)


@able("integer")
def test_integer_optima_agree_with_brute_force(name, kind):
    solved = 0
    for seed in range(8):
        problem, _, values = random_program(seed)
        result = solve(problem, name)
        assert result.status == ("solved" if values.size else "infeasible"), (seed, result.message)
        if values.size:
            solved += 1
            assert result.objective == pytest.approx(values[0], abs=1e-4)
            assert name == "cvxpy" or result.bound == pytest.approx(values[0], abs=1e-4)
    assert solved


@able("integer")
def test_a_set_whose_members_have_no_bound(name, kind):
    problem = IntegerProgram(LinearSystem([[1, 2], [2, 1]], 4, INF, 0), [1, 1], sos=[(1, [0, 1])], optimum=4)
    result = solve(problem, name)
    assert (result.status, result.objective) == ("solved", pytest.approx(4)), result.message


@every_kind
def test_a_maximum_with_a_constant(name, kind):
    system = LinearSystem([[1, 1], [1, 3]], row_upper=[4, 6], lower=0, upper=[3, INF])
    result = solve(program(kind, system, [3, 2], constant=10, maximize=True), name)
    # Conic programs have a named criterion, so no margin, and CSDP's own gap is a little looser than that.
    assert result.status in (("solved", "inaccurate") if name == "csdp" else ("solved",)), result.message
    assert result.objective == pytest.approx(21, rel=1e-5)


@every_kind
def test_infeasible(name, kind):
    result = solve(program(kind, contradiction(name), [1, 1]), name)
    assert result.status == "infeasible", result.message


@every_kind
def test_unbounded(name, kind):
    # ProxQP and Clp's barrier method see a ray only where no bound is near it.
    system = LinearSystem([[1, -1]], 0, 0, -INF if name in ("proxqp", "clp") else 0)
    result = solve(program(kind, system, [-1, 0]), name)
    # On a QP, Clp prints "Optimal" at 2e30, which the check refutes.
    assert result.status == ("wrong" if (name, kind) == ("clp", "qp") else "unbounded"), result.message


@functools.cache
def slow_system(kind):
    """No solver finishes this at once, and it is small enough for every free licence."""
    rng = np.random.default_rng(0)
    if kind == "integer":  # A market split (Cornuéjols and Dawande 1999).
        weights = rng.integers(0, 100, (5, 40))
        sides = weights.sum(axis=1) // 2
        return LinearSystem(np.hstack([weights, np.eye(5)]), sides, sides, 0, [1] * 40 + [5000] * 5), [
            0
        ] * 40 + [1] * 5
    A = rng.normal(size=(60, 120))
    return LinearSystem(A, A @ rng.random(120), INF, 0, 1), rng.normal(size=120)


@every_kind
def test_a_limit(name, kind):
    problem = program(kind, *slow_system(kind))
    if name in WITHOUT_CLOCK:
        assert solve(problem, f"{name}:{WITHOUT_CLOCK[name]}").status == "iteration_limit"
    elif name == "highs-pdlp":  # Its clock counts whole seconds.
        assert solve(problem, name, pdlp_iteration_limit=1).status == "iteration_limit"
    else:
        result = solve(problem, name, time_limit=0.1 if kind == "integer" else 1e-6)
        assert result.status == "time_limit", result.message


@able("lp")
def test_a_linear_system(name, kind):
    assert solve(planted(0, False)[0].constraints, name).status == "solved"
    assert solve(contradiction(name), name).status == "infeasible"


@able("qp")
def test_a_knapsack_and_its_price(name, kind):
    # x = c − μ, clipped: μ = 1.5 spends the budget.
    result = solve(Knapsack.quadratic(w=1, c=[1, 2, 3, 9], b=4, lower=0, upper=2), name, tolerance=1e-5)
    assert result.status == "solved", result.message
    assert [*result.x, result.dual] == pytest.approx([0, 0.5, 1.5, 2, 1.5], abs=1e-4)


@able("qp")
def test_a_network_and_its_outages(name, kind):
    # Two generators share a load of 6, at costs x² and 2x².
    network = NetworkQP([[1, 1, -1]], [1, 2, 0], 0, [0, 0, 6], [9, 5, 6])
    result = solve(network, name, tolerance=1e-6)
    assert (result.status, result.objective) == ("solved", pytest.approx(24, rel=1e-5)), result.message
    assert result.dual == pytest.approx([8], abs=1e-3)
    roomy = NetworkQP(network.A, network.h, 0, [0, 0, 6], [9, 9, 6])
    swept = sweep(roomy, max_outages=1, solver=name, tolerance=1e-6)
    assert list(swept.objectives) == pytest.approx([24, 72, 36, 0], abs=1e-4)


@able("lp", "qp")
@pytest.mark.parametrize("criterion", ["absolute", "relative", "pdlp"])
def test_a_named_criterion_is_asked_for_with_no_margin(name, kind, criterion):
    problem = program(kind, LinearSystem([[1, 1], [1, 3]], row_upper=[4, 6], lower=0), [-3, -4])
    result = solve(problem, name, criterion=criterion, tolerance=3e-5)
    assert result.status in ("solved", "inaccurate"), result.message
    provenance = result._claim.provenance
    assert provenance["version"] != "unknown"
    # ProxQP's thresholds for a certificate of infeasibility do not set its accuracy.
    asked = [value for option, value in provenance["options"].items() if not option.endswith("_inf")]
    assert min(value for value in asked if isinstance(value, float) and value > 1e-9) == 3e-5
