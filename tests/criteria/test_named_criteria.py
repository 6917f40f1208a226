"""The named criteria against hand-worked values, and against qpsolvers' own residuals."""

import math

import numpy as np
import pytest
from criteria.qpsolvers_residuals import residuals_by_qpsolvers

from rhotau.algorithms import algorithm, solve
from rhotau.problems import (
    InputError,
    IntegerProgram,
    Knapsack,
    LinearSystem,
    NetworkQP,
    Program,
    Solution,
    Status,
)
from rhotau.problems.judge import judge
from rhotau.problems.suite import find_suite

# min x²/2 − x − 2 w with x + w ≤ 3, 0 ≤ x ≤ 10 and w ≥ 0. The optimum is (0, 3), with y = −2 and z = (1, 0).
QP = Program(LinearSystem([[1, 1]], row_upper=3, lower=0, upper=[10, np.inf]), c=[-1, -2], Q=[[1, 0], [0, 0]])
X, Y = np.array([0.0, 3.0]), np.array([-2.0])


def test_the_measures_of_a_point_worked_by_hand():
    measures = QP.measure(Solution(np.array([1.0, 4.0]), dual=[-3.0], bound_dual=[1.0, 0.0])).measures
    # The row is off by 2. Qx + c − Aᵀy − z = (2, 1). xᵀQx = 1, cᵀx = −9 and S = −9.
    assert measures == pytest.approx(
        {
            "absolute_primal": 2, "absolute_dual": 2, "absolute_gap": 1,
            "relative_primal": 2 / 6, "relative_dual": 2 / 4, "relative_gap": 1 / 10,
            "pdlp_primal": 2 / 4, "pdlp_dual": math.sqrt(5) / (1 + math.sqrt(5)), "pdlp_gap": 1 / (1 + 8.5 + 9.5),
        }
    )  # fmt: skip


@pytest.mark.parametrize("criterion", ["absolute", "relative", "pdlp"])
@pytest.mark.parametrize(
    ("claim", "status"),
    [
        (Solution(X, dual=Y), "solved"),
        (Solution(X + 3e-5, dual=Y), "inaccurate"),
        (Solution(X + 0.5, dual=Y), "wrong"),
        (Solution(X, dual=-1000 * Y), "wrong"),
        (Solution(X, dual=Y, bound_dual=[1, -5]), "wrong"),
        (Solution(X), "unverified"),
        (Solution(X, dual=[np.nan]), "unverified"),
        (Solution(X, dual=Y, bound_dual=[1.0]), "unverified"),
        (Solution(X + 0.5), "wrong"),
        (Solution([1e200, 1e308], dual=[-1e308]), "wrong"),
        (Solution([1, 1], Status.FEASIBLE), "feasible"),
        (Solution([3, 3], Status.FEASIBLE), "wrong"),
        (Solution(X, Status.UNVERIFIED, dual=Y), "solved"),
        (Solution(X, Status.TIME_LIMIT, dual=Y), "time_limit"),
    ],
)
def test_the_status_of_each_kind_of_answer(criterion, claim, status):
    assert judge(QP, claim, 1e-6, criterion).status == status


def test_a_multiplier_on_a_side_that_is_not_there_is_a_dual_residual():
    program = Program(LinearSystem([[1.0]], row_upper=5, lower=0, upper=10), c=[-1.0], Q=[[1.0]])
    assert program.measure(Solution(np.ones(1), dual=[1000.0])).measures["absolute_dual"] == 1000


def test_a_large_objective_makes_an_absolute_miss_inaccurate_and_not_wrong():
    program = Program(LinearSystem([[1.0]], row_lower=1e9), c=[1.0])
    assert judge(program, Solution([1e9 + 5], dual=[1.0]), 1e-6, "absolute").status == "inaccurate"


def test_absolute_is_qpsolvers_three_residuals(data):
    suite = find_suite("qp")
    chosen = sorted(suite.instances("standard"), key=lambda instance: instance.parameters["nonzeros"])[:40]
    for instance in chosen:
        program = suite.build(instance, 0)
        result = solve(program, "piqp", criterion="absolute", tolerance=1e-3)
        expected, rounding = residuals_by_qpsolvers(program, result), 1e-12 * (1 + abs(result.objective))
        ours = [result.measures[f"absolute_{part}"] for part in ("primal", "dual", "gap")]
        assert ours == pytest.approx(expected, rel=1e-6, abs=100 * rounding), instance.name


@pytest.mark.parametrize(
    ("x", "status"),
    [([1, 0, 1], "solved"), ([1, 5e-5, 1], "solved"), ([1, 1e-3, 1], "inaccurate"), ([1, 1, 1], "wrong"),
     ([0.5, 0, 1], "wrong"), ([1, 1, 0], "wrong")],
)  # fmt: skip
def test_miplib_holds_a_claim_to_its_rows_its_integers_and_the_known_value(x, status):
    system = LinearSystem([[3, 4, 5]], row_upper=8, lower=0, upper=1)
    program = IntegerProgram(system, [4, 5, 6], maximize=True, optimum=10)
    assert judge(program, Solution(x), 1e-4, "miplib").status == status


def test_miplib_measures_a_row_against_its_larger_sum_of_terms():
    program = IntegerProgram(LinearSystem([[1000, -999]], row_upper=0), [0, 0])
    assert program.measure(Solution(np.ones(2))).measures["miplib_row"] == pytest.approx(1e-3)


def test_the_other_types_have_the_criteria_too():
    knapsack = Knapsack.quadratic(w=[1, 1], c=[2, 1], a=[1, 2], b=2, upper=1)
    network = NetworkQP([[1, 1, -1]], h=[1, 1, 0], b=[1, 2, -9], lower=[0, 0, 0], upper=[5, 5, 3])
    for problem in (knapsack, network, QP.constraints):
        result = solve(problem, criterion="relative:1e-6")
        assert result.status == "solved" and result.measures["relative_primal"] <= 1e-6
        assert judge(problem, Solution(result.x + 2, dual=result.dual), 1e-6, "absolute").status == "wrong"
    assert judge(knapsack, Solution([0.5, 0.75], dual=0.25), 1e-6, "absolute").status == "wrong"


def test_a_margin_is_asked_for_only_by_the_strict_check():
    asked = []

    @algorithm("with-margin", solves=Program, margin=1e4)
    def with_margin(problem, tolerance: float = 1.0):
        asked.append(tolerance)
        return Solution(X, dual=Y)

    solve(QP, "with-margin", tolerance=1e-3)
    solve(QP, "with-margin", tolerance=1e-9)
    solve(QP, "with-margin:margin=10", tolerance=1e-3)
    solve(QP, "with-margin", tolerance=1e-3, criterion="absolute")
    assert asked == pytest.approx([1e-7, 1e-10, 1e-4, 1e-3], abs=0)


def test_a_plugin_keeps_its_own_options_named_criterion_and_margin():
    @algorithm("own-words", solves=Program)
    def own_words(problem, criterion: str = "gini", margin: float = 2.0):
        return Solution(X, dual=Y, message=f"{criterion} {margin}")

    assert solve(QP, "own-words").message == "gini 2.0"
    assert solve(QP, "own-words", criterion="entropy", margin=3.0).message == "entropy 3.0"


@pytest.mark.parametrize("text", ["miplib", "relativ", "relative:x", "relative:-1", "claimed"])
def test_a_criterion_that_does_not_apply_is_refused(text):
    with pytest.raises(InputError, match="criterion"):
        solve(QP, "piqp", criterion=text)
