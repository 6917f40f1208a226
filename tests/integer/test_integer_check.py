import pickle

import numpy as np
import pytest
from integer.small import random_program

from rhotau.algorithms import solve
from rhotau.problems import InputError, IntegerProgram, LinearSystem, Solution, Status
from rhotau.problems.integer.generators import multidimensional_knapsack
from rhotau.problems.integer.incumbents import Timeline
from rhotau.problems.judge import judge
from rhotau.results.text.solu import KnownOptimum

INF = np.inf


def verdict(program, x=None, status=Status.SOLVED, tolerance=1e-6, **claim):
    return judge(program, Solution(x, status, **claim), tolerance)


def packing(**options):
    """The best is 10, at (1, 0, 1). The relaxation gives 10.2."""
    return IntegerProgram(LinearSystem([[3, 4, 5]], -INF, 8, 0, 1), [4, 5, 6], maximize=True, **options)


@pytest.mark.parametrize("seed", range(45))
def test_only_the_true_answer_passes(seed):
    program, points, values = random_program(seed)
    assert verdict(program, status=Status.INFEASIBLE).status == ("wrong" if values.size else "infeasible")
    assert verdict(program, status=Status.UNBOUNDED).status == "wrong"
    relaxed = solve(program.relaxation).x
    if relaxed is not None and not np.isclose(points, relaxed, atol=1e-5).all(axis=1).any():
        assert verdict(program, relaxed).status == "wrong"
    if not values.size:
        return
    assert (verdict(program, points[0]).status, verdict(program, points[0]).objective) == (
        "solved",
        values[0],
    )
    beyond = values[0] + (-0.01 if program.maximize else 0.01)
    for x, status in ((points[0], Status.SOLVED), (points[-1], Status.TIME_LIMIT), (None, Status.TIME_LIMIT)):
        assert verdict(program, x, status, bound=beyond).status == "wrong"
        assert verdict(program, x, status, bound=values[0]).status == status
    for worse in points[values != values[0]][:1]:
        assert verdict(program, worse).status == "wrong"
        assert verdict(program, worse, Status.UNVERIFIED).status != "solved"


@pytest.mark.parametrize("big", [1e6, 1e9, 1e12])
@pytest.mark.parametrize("reverse", [False, True])
def test_a_trickle_through_a_big_m_row_does_not_pass(big, reverse):
    # x ≤ M y, or x ≤ M (1 − y). Opening costs 100, and is needed.
    sign = -1 if reverse else 1
    system = LinearSystem([[1, -sign * big], [1, 0]], [-INF, 0.5], [big * reverse, INF], 0, [INF, 1])
    program = IntegerProgram(system, [1, sign * 100], [False, True], constant=100 * reverse)
    trickle = verdict(program, [0.5, reverse + sign * 0.5 / big])
    assert trickle.status == "wrong" and "once its integers are rounded" in trickle.message
    assert verdict(program, [0.5, 1.0 * reverse]).status == "wrong"
    assert verdict(program, [0.5, 1.0 - reverse]).status == "solved"


def test_large_whole_coefficients_hide_no_violation():
    program = IntegerProgram(LinearSystem([[5e8, 5e8 + 1]], -INF, 1e9, 0, 1), [1, 1], maximize=True)
    assert "row 0 is violated by 1" in verdict(program, [1, 1]).message
    tenths = IntegerProgram(LinearSystem([[1e9 / 3] * 3], 1e9, 1e9, 0, 1), [1, 1, 1])
    assert verdict(tenths, [1, 1, 1]).measures["primal_residual"] < 1e-9


def test_the_tolerance_is_the_gap_and_loosens_nothing_else():
    assert verdict(packing(), [1, 1, 0], tolerance=0.11).status == "solved"
    assert verdict(packing(), [1, 1, 0], tolerance=0.09).status == "wrong"
    assert "not a whole number" in verdict(packing(), [1, 0.01, 1], tolerance=0.5).message
    assert verdict(packing(), [1, 0, 1], tolerance=0.5, bound=9.9).status == "wrong"
    assert verdict(packing(), [1, 0, 1 - 1e-7], tolerance=0).objective == 10


def test_tiny_costs_are_judged_at_their_own_scale():
    program = IntegerProgram(packing().constraints, [4e-9, 5e-9, 6e-9], maximize=True)
    assert [verdict(program, x).status for x in ([1, 0, 1], [1, 1, 0])] == ["solved", "wrong"]


@pytest.mark.parametrize(
    ("optimum", "x", "status", "basis", "words"),
    [
        (None, [1, 0, 1], "solved", "reference search", ""),
        (10, [1, 0, 1], "solved", "known optimum", ""),
        (10, [1, 1, 0], "wrong", "reference search", "the objective is 9, and 10 can be reached"),
        (9, [1, 0, 1], "solved", "reference search", "beats the published optimum 9 with 10"),
        (8, [1, 1, 0], "wrong", "reference search", "beats the published optimum 8 with 9"),
        (KnownOptimum("feasible", 9.0), [1, 1, 0], "wrong", "reference search", ""),
        (KnownOptimum("feasible", 10.0, 10.0), [1, 0, 1], "solved", "known optimum", ""),
        (KnownOptimum("optimal", 9.0, 9.0, 1.0), [1, 1, 0], "wrong", "reference search", ""),
        (KnownOptimum("infeasible"), [1, 0, 1], "solved", "reference search", "listed as infeasible"),
    ],
)
def test_each_verdict_names_its_evidence(optimum, x, status, basis, words):
    judged = verdict(packing(optimum=optimum), x)
    assert (judged.status, judged.basis) == (status, basis) and words in judged.message


def test_what_the_check_cannot_show_in_its_time_is_unverified():
    program = multidimensional_knapsack(20, np.random.default_rng(0))
    best = solve(program)
    hurried = program.configured(reference_time=0)
    assert "raise reference_time" in verdict(hurried, best.x, bound=best.objective).message
    assert verdict(hurried, best.x, bound=best.objective).status == "unverified"
    assert verdict(hurried, status=Status.INFEASIBLE).status == "unverified"
    written = KnownOptimum("optimal", best.objective + 0.3, best.objective + 0.3, 0.5)
    vars(hurried)["known"] = written
    assert verdict(hurried, best.x).status == "unverified"
    assert verdict(hurried, best.x, bound=best.objective).basis == "known optimum, to its digits"


def test_a_violation_within_the_tolerance_buys_nothing():
    # A unit of slack in the row is worth 1e6.
    system = LinearSystem([[1, 0], [0, 1]], [1, 0.5], INF, 0)
    program = IntegerProgram(system, [1e6, 1], [False, True], constant=-1e6)
    judged = verdict(program, [1 - 5e-6, 1])
    assert judged.status == "unverified" and judged.measures["evidence:reached"] == pytest.approx(1)


def test_an_unbounded_program_has_no_optimum():
    program = IntegerProgram(LinearSystem([[1, -1]], -INF, 0.5, 0), [-1, 0])
    assert "unbounded" in verdict(program, [3, 3]).message
    assert verdict(program, status=Status.UNBOUNDED).status == "unbounded"


def test_only_verified_incumbents_count():
    listed = [
        (0.1, [1, 1, 1]),
        (0.2, "junk"),
        (3, [1, 1, 0]),
        (1, [1, 0, 0]),
        (4, [0, 1, 0]),
        (-1, [1, 0, 1]),
    ]
    judged = verdict(packing(), [1, 0, 1], trace=Timeline(listed, seconds=5.0))
    assert judged.history == [(1, 4), (3, 9), (5, 10)] and judged.measures["first_solution_time"] == 1
    assert "can be reached" in verdict(packing(), [1, 1, 0], trace=[(1, [1, 0, 1])]).message
    stopped = verdict(packing(), [1, 1, 1], Status.TIME_LIMIT, bound=11)
    assert (stopped.status, stopped.objective, stopped.measures["gap"]) == ("time_limit", None, INF)


def test_a_permuted_copy_is_checked_against_the_original():
    program = packing(names=["a", "b", "c"])
    permuted = pickle.loads(pickle.dumps(program.variant(np.random.default_rng(3))))
    assert permuted.names != program.names and not permuted.c.flags.writeable
    x = np.array([name != "b" for name in permuted.names], float)
    assert verdict(permuted, x).objective == 10
    vars(permuted)["constraints"] = LinearSystem([[0, 0, 0]])
    assert verdict(permuted, [1, 1, 1]).status == "wrong"


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"integer": [0, 2, 1]}, "a mask holds True or False"),
        ({"integer": [True]}, "integer has length 1"),
        ({"sos": [(3, [0, 1])]}, "an SOS set is its type"),
        ({"sos": [(1, [0, 3])]}, "distinct columns from 0 to 2"),
        ({"reference_time": -1}, "zero or more seconds"),
    ],
)
def test_bad_arguments_are_named(options, error):
    with pytest.raises(InputError, match=error):
        packing(**options)


def two_jobs(big, length, c):
    """Two starts and the binary that orders them. Each job takes `length`."""
    rows = LinearSystem([[1, -1, big], [-1, 1, -big]], -INF, [big - length, -length], 0, [INF, INF, 1])
    return IntegerProgram(rows, c, [False, False, True])


@pytest.mark.parametrize("claim", [Status.SOLVED, Status.FEASIBLE])
@pytest.mark.parametrize("start", [1e3, 1e6, 1e8])
def test_jobs_that_start_late_may_not_overlap(start, claim):
    program = two_jobs(1e9, 6, [0, 0, 0])
    assert verdict(program, [start, start, 1], claim).status == "wrong"
    assert verdict(program, [start, start + 6, 1], claim).status == claim


@pytest.mark.parametrize("big", [1e6, 1e9, 1e10])
def test_the_rounding_of_a_big_m_buys_no_better_objective(big):
    found = verdict(two_jobs(big, 1, [1, 1, 0]), [0, 1, 1])
    assert found.status == "solved" and found.measures["evidence:reached"] == 1
