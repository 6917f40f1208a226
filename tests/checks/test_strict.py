"""What the strict check promises of every problem type: its budget, its evidence, and no false verdict."""

import re
import time

import numpy as np
import pytest
from programs.samples import INF, SAMPLE
from programs.scaled import corners, draw, halfspaces
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rhotau.algorithms import solve
from rhotau.problems import IntegerProgram, Knapsack, LinearSystem, NetworkQP, Program, Solution, Status, read
from rhotau.problems.check import budget, reference
from rhotau.problems.check.budget import OutOfTime, auditing
from rhotau.problems.judge import judge
from rhotau.problems.linear.structure import blocks


def verdict(problem, x=None, status=Status.SOLVED, **claim):
    return judge(problem, Solution(x, status, **claim), problem.default_tolerance)


def beside(program, other):
    """The two programs as one, with nothing to connect them."""
    systems = program.constraints, other.constraints
    limits = (
        np.concatenate([getattr(s, name) for s in systems])
        for name in ("row_lower", "row_upper", "lower", "upper")
    )
    return Program(
        LinearSystem(sparse.block_diag([s.A for s in systems]), *limits), np.append(program.c, other.c)
    )


def ill_conditioned():
    """The optimum is 1, at (1, 1). The point (0.5, 0.5) breaks a row by only 5e-8."""
    return Program(LinearSystem([[1, -1], [-1, 1 + 1e-7]], [0, 1e-7], INF, [0, 0.5], 2), [0, 1])


def large_lp(nonzeros):
    """A random sparse LP, on which any factorization fills in, with its optimum and multipliers."""
    n, rng = nonzeros // 10, np.random.default_rng(1)
    rows = rng.integers(0, n // 20, (n, 10)) + np.arange(10) * (n // 20)
    A = sparse.csc_array(
        (rng.integers(1, 10, nonzeros), rows.ravel(), np.arange(0, nonzeros + 1, 10)), (n // 2, n)
    )
    x, y = (np.arange(n) % 2) * (1.0 + np.arange(n) % 5), 1.0 + np.arange(n // 2) % 3
    return Program(LinearSystem(A, row_lower=A @ x, lower=0), A.T @ y + (x == 0)), x, y


@pytest.mark.parametrize("cost", [0, 1e9])
@pytest.mark.parametrize("size", [10, 20_001])
def test_an_unrelated_row_changes_no_verdict(size, cost):
    padded = beside(ill_conditioned(), Program(LinearSystem(np.ones((1, size)), 1, INF, 0, 1), cost))
    rest, y = np.eye(1, size)[0], [0, 0, cost]
    assert verdict(padded, np.append([0.5, 0.5], rest), dual=y).status == "wrong"
    assert verdict(padded, np.append([1, 1], rest), dual=y).status == "solved"


@pytest.mark.parametrize(("stray", "status"), [(3.7e-5, "wrong"), (1e-6, "solved")])
def test_a_small_block_has_its_own_verdict_though_the_whole_has_ten_digits(stray, status):
    """The optimum of the small block is 0, so its error is 0.3 × stray."""
    small = Program(LinearSystem([[0.05, -0.05]], row_upper=35, lower=0), [2.93, 0.3])
    padded = beside(small, Program(LinearSystem([[1]], row_lower=164712), 1))
    found = verdict(padded, [0, stray, 164712], dual=[0, 1])
    assert found.status == verdict(small, [0, stray], dual=[0]).status == status
    assert ("judged apart from the rest" in found.message) == (status == "wrong")


@pytest.mark.parametrize("seed", range(25))
def test_an_unrelated_block_turns_no_false_claim_into_solved(seed):
    rng = np.random.default_rng(seed)
    program, size = draw(rng)[0], int(rng.choice([1, 50]))
    side, cost = 10.0 ** rng.integers(-9, 13, 2)
    padded = beside(program, Program(LinearSystem(np.ones((1, size)), side, INF, 0), cost))
    points = [
        np.array(x, float)
        for x, outside in corners(halfspaces(program.constraints), program.c.size)
        if len(outside) < 2
    ]
    for index in rng.permutation(len(points))[:4]:
        x, y = points[index], rng.choice([0, 1]) * rng.normal(size=program.constraints.A.shape[0])
        if verdict(program, x, dual=y).status != "solved":
            assert (
                verdict(padded, np.append(x, np.full(size, side / size)), dual=np.append(y, cost)).status
                != "solved"
            )


@pytest.mark.parametrize(("y", "is_large"), [(0, False), (-1000, True), (1000, True)])
def test_a_multiplier_of_the_wrong_sign_shows_in_the_measures(y, is_large):
    program = Program(LinearSystem([[1]], row_upper=5, lower=0, upper=10), c=[-1], Q=[[1]])
    judged = verdict(program, [1], dual=[y])
    assert (judged.measures["duality_gap"] > 100) == is_large and (
        judged.measures["dual_residual"] > 100
    ) == (y > 0)
    assert (judged.status, judged.basis == "own multipliers") == ("solved", y >= 0)


def test_the_audit_of_a_large_lp_is_bounded_shown_and_spent_once():
    (program, x, y), shown = large_lp(200_000), []
    with auditing(1.0, shown.append):
        proved = verdict(program, x, dual=y)
        assert (proved.status, proved.basis, shown) == ("solved", "own multipliers", [])
        bare = verdict(program, x)
        assert (bare.status, bare.basis) == ("unverified", "not audited") and "dual=y" in bare.message
        assert shown[0].startswith("auditing: solving by") and shown[-1] == ""
        steps = len(shown)
        assert verdict(program, x).status == "unverified" and len(shown) == steps
        rough = verdict(program, x * (1 - 1e-8), dual=y * (1 + 1e-9))
        assert (rough.status, rough.basis) == ("solved", "not audited") and "not audited" in rough.message
        assert verdict(program, 1.001 * x, dual=y).status == "unverified"


def test_a_factorization_that_outlasts_the_budget_is_ended():
    with auditing(0.2), budget.spending("waiting"), pytest.raises(OutOfTime):
        budget.factorizing(lambda: time.sleep(600), order=10**6)
    with auditing(600), budget.spending("adding"):
        assert budget.factorizing(lambda: 1 + 1, order=10**6) == 2


def test_a_larger_budget_takes_up_what_a_smaller_one_left():
    program = ill_conditioned()
    with auditing(0):
        assert verdict(program, [1, 1]).status == "unverified"
    assert verdict(program, [1, 1]).status == "solved"


def test_one_reference_solve_serves_all_answers_and_tolerances(monkeypatch):
    runs, run, program = [], reference._run, Program(SAMPLE.constraints, SAMPLE.c)
    monkeypatch.setattr(reference, "_run", lambda *given: runs.append(given) or run(*given))
    found = [
        judge(program, Solution([x, -1, 6]), tolerance).status for x in (1, 1.1) for tolerance in (1e-4, 1e-8)
    ]
    assert found == ["solved", "solved", "wrong", "wrong"] and len(runs) == 1


@pytest.mark.parametrize(
    ("problem", "x"),
    [
        (SAMPLE, [1, -0.5, 7]),
        (SAMPLE, [1, -2, 5]),
        (SAMPLE, [1.3, -1, 6]),
        (Program(LinearSystem([[1, -1e9]], row_upper=0, lower=0, upper=[500, 0]), [-1, 0]), [500, 5e-7]),
        (Program(LinearSystem([[1, 1, 1]], 10, 10, 0, [8, 8, INF]), [1, 2, 1e9]), [2, 8, -6e-9]),
        (LinearSystem([[3, 4]], 10), [0, 0]),
        (IntegerProgram(LinearSystem([[3, 4, 5]], -INF, 8, 0, 1), [4, 5, 6], maximize=True), [1, 1, 0]),
        (Knapsack.quadratic(w=1, c=[1, 2], a=1, b=3), [1, 1]),
        (Knapsack.quadratic(w=1, c=[1, 2], a=1, b=3), [2, 1]),
        (NetworkQP([[1, -1]], [0, 1], [1, -5], 0, 4), [1, 2]),
        (NetworkQP([[1, -1]], [0, 1], [1, -5], 0, 4), [1, 1]),
    ],
)
def test_a_verdict_names_its_basis_and_its_numbers_add_up(problem, x):
    judged = verdict(problem, x)
    excess, divisor = re.search(
        r"by ([-+.e\d]+)[^,]*, relative to (?:its norm )?([-+.e\d]+)", judged.message
    ).groups()
    assert judged.status == "wrong" and judged.basis
    assert float(excess) / float(divisor) == pytest.approx(judged.residual, rel=0.01)


@pytest.fixture
def plant(tmp_path):
    """The .solu file lists a value below the optimum of 6742.2."""
    (tmp_path / "known.solu").write_text("=opt=  plant  6741.3800239397196\n")
    (tmp_path / "plant.lp").write_text(
        "Min\n 6000 y + 742.2 z + 800 w\nst\n y >= 1\n z + w >= 1\nBinary\n y z w\nEnd"
    )
    return read(tmp_path / "plant.lp")


@pytest.mark.parametrize("bound", [None, 6742.2])
def test_a_published_value_that_no_point_reaches_refutes_nothing(plant, bound):
    right = verdict(plant, [1, 1, 0], bound=bound)
    assert right.status == "solved" and "6741.380024 in known.solu" in right.message
    assert verdict(plant, [1, 0, 1]).status == "wrong"
    assert verdict(plant, None, Status.TIME_LIMIT, bound=6742.2).status == "time_limit"
    assert verdict(plant.configured(reference_time=0), [1, 1, 0], bound=bound).status == "unverified"


@pytest.mark.parametrize("criterion", ["strict", "miplib"])
def test_a_heuristic_point_has_its_objective_history_and_gap(criterion):
    program = IntegerProgram(LinearSystem([[3, 4, 5]], -INF, 8, 0, 1), [4, 5, 6], maximize=True, optimum=10)
    found = judge(
        program,
        Solution([1, 1, 0], Status.FEASIBLE, trace=[(0.5, [1, 0, 0]), (2, [1, 1, 0])]),
        1e-4,
        criterion,
    )
    assert (found.status, found.objective, found.history) == ("feasible", 9, [(0.5, 4), (2, 9)])
    assert (found.measures["best_known"], found.measures["evidence:reached"]) == (10, 9)
    assert found.measures["primal_gap"] == pytest.approx(0.1) and "evidence:wrong" not in found.measures
    for broken in ([1, 1, 1], [1, 0.5, 0]):
        assert judge(program, Solution(broken, Status.FEASIBLE), 1e-4, criterion).status == "wrong"


@pytest.mark.parametrize(
    ("problem", "x", "objective", "broken"),
    [
        (SAMPLE, [1.5, -1, 6], -5.75, [1, -2, 5]),
        (Knapsack.quadratic(w=2, c=[1, 2], a=1, b=3), [3, 0], 6, [1, 1]),
        (NetworkQP([[1, -1]], [0, 1], [1, -5], 0, 4), [1, 1], -3, [1, 2]),
    ],
)
def test_a_point_that_claims_only_to_be_feasible_is_checked_for_that(problem, x, objective, broken):
    found = verdict(problem, x, Status.FEASIBLE)
    assert (found.status, found.objective) == ("feasible", objective)
    assert verdict(problem, broken, Status.FEASIBLE).status == "wrong"


@pytest.mark.parametrize("c", [[0, 0], [2, -2]])
@pytest.mark.parametrize("upper", [1e12, INF])
@pytest.mark.parametrize("b", [0.125, 5])
def test_uses_that_cancel_hide_no_error_in_a_knapsacks_budget(c, upper, b):
    problem = Knapsack.quadratic(w=0, c=c, a=[1, -1], b=b, lower=0, upper=upper)
    assert verdict(problem, [1e12, 1e12]).status == "wrong"
    assert verdict(problem, [b, 0]).status == verdict(problem, [1e12, 1e12 - b]).status == "solved"
    assert solve(problem).status == "solved"


def test_uses_that_cancel_beyond_their_rounding_leave_a_knapsack_unverified():
    assert (
        verdict(Knapsack.quadratic(w=0, c=[0, 0], a=[1, -1], b=1, lower=0), [1e18, 1e18]).status
        == "unverified"
    )


@pytest.mark.parametrize("offset", [0, 1e6, 1e10, 1e13])
@pytest.mark.parametrize(("w", "best"), [(1, [2.5, 7.5]), (0, [0, 10])])
def test_an_offset_in_all_costs_does_not_blind_the_knapsacks_check(offset, w, best):
    problem = Knapsack.quadratic(w=w, c=[offset, offset + 5], a=1, b=10, lower=0, upper=10)
    assert verdict(problem, best).status == "solved"
    assert verdict(problem, [5, 5]).status == verdict(problem, [10, 0]).status == "wrong"
    assert solve(problem).x == pytest.approx(best, abs=0.01) and solve(problem).status == "solved"


@pytest.mark.parametrize("dual", [None, [-1, 1]])
@pytest.mark.parametrize("tilt", [1e-11, 1e-12, 1e-13, 1e-14])
def test_a_system_that_is_feasible_only_far_away_is_not_infeasible(tilt, dual):
    system = LinearSystem([[1, -1], [1, -1 - tilt]], [1, -INF], [INF, 0])
    assert verdict(system, status=Status.INFEASIBLE, dual=dual).status == "wrong"


@pytest.mark.parametrize("big", [1e7, 1e9, 1e12])
@pytest.mark.parametrize(
    "switch",
    [([[1, 0]], 1, 1), ([[2, 0]], 2, INF), ([[1, 1]], 2, INF), ([[1, -1], [0, 1]], [0, 1], [0, 1])],
    ids=["equation", "bound", "forcing row", "chain"],
)
def test_a_big_m_that_another_row_switches_on_hides_nothing(big, switch):
    rows, low, high = switch
    A = np.vstack([[[1, -1, big, 0]], np.hstack([np.zeros((len(rows), 2)), rows])])
    system = LinearSystem(A, np.append(-INF, low), np.append(big - 5, high), 0, [100, 100, 1, 1])
    program = Program(system, [0, 1, 0, 0])
    assert verdict(program, [0, 5, 1, 1]).status == "solved"
    assert verdict(program, [4, 5, 1, 1]).status == verdict(program, [4, 5, 1 - 4 / big, 1]).status == "wrong"


@pytest.mark.parametrize("seed", range(20))
def test_blocks_are_the_components_of_the_graph_without_its_fixed_variables(seed):
    rng = np.random.default_rng(seed)
    A, root = (rng.random((rows, 40)) < 0.05 for rows in (rng.integers(0, 30), rng.integers(0, 5)))
    Q, is_free = 1.0 * root.T @ root, rng.random(40) < 0.8
    found = blocks(Program(LinearSystem(A, lower=0, upper=is_free), 1, Q))
    free = A * is_free
    expected = connected_components(1.0 * free.T @ free + Q * np.outer(is_free, is_free))[1]
    assert np.array_equal(*(np.equal.outer(labels, labels) for labels in (found.columns, expected)))
    assert all(found.rows[i] == found.columns[j] for i, j in np.argwhere(free))


@pytest.mark.parametrize("Q", [None, np.eye(2)])
@pytest.mark.parametrize("rows", [0, 1])
def test_programs_with_no_entries_or_no_freedom_are_judged(rows, Q):
    boxed, fixed = (Program(LinearSystem(np.zeros((rows, 2)), -1, 1, 1, upper), 1, Q) for upper in (2, 1))
    for dual in (None, np.zeros(rows)):
        assert (
            verdict(boxed, [1, 1], dual=dual).status == verdict(fixed, [1, 1], dual=dual).status == "solved"
        )
        assert verdict(boxed, [1, 2], dual=dual).status == verdict(fixed, [1, 2], dual=dual).status == "wrong"
    for claim in (Status.INFEASIBLE, Status.UNBOUNDED):
        assert verdict(boxed, status=claim).status == verdict(fixed, status=claim).status == "wrong"
