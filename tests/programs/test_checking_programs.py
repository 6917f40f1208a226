import pickle

import numpy as np
import pytest
from programs.samples import INF, SAMPLE, planted

from rhotau.problems import InputError, LinearSystem, Program, Solution, Status
from rhotau.problems.check.budget import auditing
from rhotau.problems.check.solvers import simplex
from rhotau.problems.judge import judge

both_kinds = pytest.mark.parametrize("quadratic", [False, True])


def status(program, x=None, dual=None, claim=Status.SOLVED):
    return judge(program, Solution(x, claim, dual=dual), 1e-6).status


@both_kinds
@pytest.mark.parametrize("seed", range(5))
def test_good_multipliers_prove_an_optimum_with_no_search(seed, quadratic):
    program, x, y, optimum = planted(seed, quadratic)
    with auditing(0):
        judgement = judge(program, Solution(x, dual=y), 1e-9)
        assert (judgement.status, judgement.objective) == (Status.SOLVED, pytest.approx(optimum))
        assert judgement.basis == "own multipliers" and status(program, x) is Status.UNVERIFIED


@both_kinds
@pytest.mark.parametrize("seed", range(5))
def test_an_optimum_stands_with_no_multipliers_or_with_bad_ones(seed, quadratic):
    program, x, y, _ = planted(seed, quadratic)
    for dual in (None, -y, y[:-1], np.nan * y, "y"):
        assert status(program, x, dual) is Status.SOLVED


@both_kinds
@pytest.mark.parametrize("seed", range(5))
def test_no_multipliers_make_a_worse_point_pass(seed, quadratic):
    program, x, y, optimum = planted(seed, quadratic)
    s = program.constraints
    boxed = LinearSystem(
        s.A, s.row_lower, s.row_upper, np.maximum(s.lower, x - 1), np.minimum(s.upper, x + 1)
    )
    uphill = program.c + (program.Q @ x if quadratic else 0)
    worse = x + 1e-3 * (simplex(Program(boxed, -uphill), 1e-9).x - x)
    for dual in (None, y, 0 * y, 1e20 * y, np.random.default_rng(seed).normal(size=y.size)):
        judgement = judge(program, Solution(worse, dual=dual), 1e-6)
        assert judgement.status is Status.WRONG
        assert float(judgement.message.split("the optimum is ")[1].split(":")[0]) == pytest.approx(optimum)


def test_an_infeasible_point_fails_even_at_the_optimal_value():
    judgement = judge(SAMPLE, Solution([1, -0.5, 7]), 1e-6)
    assert (judgement.status, judgement.objective) == (Status.WRONG, -6.5)
    assert "row 2 is violated" in judgement.message
    assert "x[1] is out of bounds" in judge(SAMPLE, Solution([1, -2, 5]), 1e-6).message
    assert status(SAMPLE, [1e308, -1e308, 1e308]) is Status.WRONG


def test_huge_multipliers_cannot_hide_the_costs():
    twice = Program(LinearSystem([[1, -1], [1, -1]], 0, 0, 0, 5), [1, 1])
    assert status(twice, [5, 5], [1e20, -1e20]) is Status.WRONG
    assert status(twice, [0, 0], [1e20, -1e20]) is Status.SOLVED


@pytest.mark.parametrize(("scale", "constant"), [(1e-9, 0), (1e9, 0), (1, 1e9)])
def test_neither_scale_nor_constant_loosens_the_check(scale, constant):
    program = Program(SAMPLE.constraints, scale * SAMPLE.c, constant=constant)
    assert status(program, [1, -1, 6]) is Status.SOLVED
    assert status(program, [1.001, -1, 6]) is Status.WRONG


def test_a_small_cost_on_a_long_range_counts():
    program = Program(LinearSystem([[1, 0]], upper=[INF, 1e9], lower=0), [1, -1e-7])
    assert status(program, [0, 0], [0]) is Status.WRONG


@pytest.mark.parametrize("dual", [None, [0, 1.5, -1]])
@pytest.mark.parametrize("published", [-6.61234567, -6.41234567])
def test_a_published_value_alone_makes_no_right_answer_wrong(published, dual):
    program = Program(SAMPLE.constraints, SAMPLE.c, optimum=published)
    judgement = judge(program, Solution([1, -1, 6], dual=dual), 1e-6)
    assert (
        judgement.status is Status.SOLVED and f"disagrees with the published {published}" in judgement.message
    )
    assert status(program, [1.001, -1, 6], dual) is Status.WRONG


def test_a_maximum_is_reported_in_its_own_sense():
    program = Program(SAMPLE.constraints, -SAMPLE.c, constant=1, maximize=True, optimum=7.5)
    judgement = judge(program, Solution([1, -1, 6]), 1e-6)
    assert (judgement.status, judgement.objective) == (Status.SOLVED, 7.5)


def test_claims_of_infeasible_and_unbounded_are_checked():
    empty = Program(LinearSystem([[1, 0]], row_upper=-1, lower=0), [0, -1])
    open_ended = Program(LinearSystem([[1, -1]], row_upper=1, lower=0), [-1, 0])
    curved = Program(open_ended.constraints, [-1, 0], np.diag([0, 1e-10]))
    for program, infeasible, unbounded in ((empty, 1, 0), (open_ended, 0, 1), (curved, 0, 0), (SAMPLE, 0, 0)):
        for dual in (None, np.ones(program.c.size), np.zeros(program.c.size)):
            assert (status(program, None, dual, Status.INFEASIBLE) is Status.INFEASIBLE) == infeasible
            assert (status(program, None, dual, Status.UNBOUNDED) is Status.UNBOUNDED) == unbounded
    assert status(open_ended, [1, 0], [0]) is Status.WRONG
    assert status(open_ended, [1, 0], [-1]) is Status.WRONG


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ({"c": [1, 2]}, "c has length 2"),
        ({"Q": np.eye(2)}, "Q has shape"),
        ({"Q": np.triu(np.ones((3, 3)))}, "whole symmetric"),
        ({"Q": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "not convex"),
        ({"Q": [[0, 1, 0], [1, 0, 0], [0, 0, 0]]}, "not convex"),
        ({"Q": np.eye(3) * 1.6 - 0.6}, "not convex"),
        ({"Q": np.eye(3), "maximize": True}, "not concave"),
        ({"constant": np.nan}, "constant"),
    ],
)
def test_bad_programs_are_refused(arguments, error):
    with pytest.raises(InputError, match=error):
        Program(SAMPLE.constraints, **{"c": SAMPLE.c} | arguments)


def test_a_program_stays_read_only_through_pickling():
    program = pickle.loads(
        pickle.dumps(Program(SAMPLE.constraints, SAMPLE.c, -np.ones((3, 3)), maximize=True))
    )
    assert program.c.tolist() == [-1.5, -2, 1]
    assert not any(array.flags.writeable for array in (program.c, program.Q.data, program.constraints.lower))
